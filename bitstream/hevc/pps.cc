#include "bitstream/hevc/pps.h"

#include <algorithm>
#include <utility>

#include "base/error.h"

namespace warpdec::hevc {
namespace {

// colBd or rowBd.
std::vector<int> parse_tile_bounds(BitReader& reader, bool uniform, int tiles, int ctbs) {
  std::vector<int> bounds{0};
  for (int i = 1; i < tiles; ++i) {
    const int spare = ctbs - bounds.back() - (tiles - i) - 1;
    bounds.push_back(uniform ? i * ctbs / tiles : bounds.back() + reader.ue(spare, "a tile's size") + 1);
  }
  bounds.push_back(ctbs);
  return bounds;
}

void scan_tiles(const std::vector<int>& columns, const std::vector<int>& rows, Pps& pps) {
  pps.place.resize(pps.sps->ctb_count());
  pps.address_of.reserve(pps.place.size());
  for (size_t row = 1; row < rows.size(); ++row) {
    for (size_t column = 1; column < columns.size(); ++column) {
      const auto tile_start = static_cast<uint32_t>(pps.address_of.size());
      for (int y = rows[row - 1]; y < rows[row]; ++y) {
        for (int x = columns[column - 1]; x < columns[column]; ++x) {
          const int address = y * columns.back() + x;
          pps.place[address] = {static_cast<uint32_t>(pps.address_of.size()), tile_start,
                                static_cast<uint32_t>(x - columns[column - 1])};
          pps.address_of.push_back(address);
        }
      }
    }
  }
}

void parse_tiles(BitReader& reader, Pps& pps) {
  const Sps& sps = *pps.sps;
  const int tile_columns = pps.tiles ? reader.ue(sps.ctb_columns() - 1, "num_tile_columns_minus1") + 1 : 1;
  const int tile_rows = pps.tiles ? reader.ue(sps.ctb_rows() - 1, "num_tile_rows_minus1") + 1 : 1;
  const bool uniform = !pps.tiles || reader.flag();
  const std::vector<int> columns = parse_tile_bounds(reader, uniform, tile_columns, sps.ctb_columns());
  const std::vector<int> rows = parse_tile_bounds(reader, uniform, tile_rows, sps.ctb_rows());
  if (pps.tiles) pps.filter_across_tiles = reader.flag();
  scan_tiles(columns, rows, pps);
}

int parse_group_size(BitReader& reader, const Sps& sps, const char* name) {
  return sps.log2_ctb_size - reader.ue(sps.log2_ctb_size - sps.log2_min_cb_size, name);
}

std::array<int, 2> parse_chroma_qp_offsets(BitReader& reader) {
  return {reader.se(-12, 12, "a Cb QP offset"), reader.se(-12, 12, "a Cr QP offset")};
}

void parse_range_extension(BitReader& reader, Pps& pps) {
  const Sps& sps = *pps.sps;
  if (pps.log2_max_transform_skip_size != 0) {
    pps.log2_max_transform_skip_size += reader.ue(3, "log2_max_transform_skip_block_size_minus2");
  }
  pps.cross_component_prediction = reader.flag() && sps.chroma_format == 3;
  if (reader.flag()) {
    pps.log2_chroma_qp_group_size = parse_group_size(reader, sps, "diff_cu_chroma_qp_offset_depth");
    pps.chroma_qp_offset_list.resize(reader.ue(5, "chroma_qp_offset_list_len_minus1") + 1);
    for (auto& offsets : pps.chroma_qp_offset_list) offsets = parse_chroma_qp_offsets(reader);
  }
  for (int channel = 0; channel < 2; ++channel) {
    pps.log2_sao_offset_scale[channel] = reader.ue(std::max(0, sps.depth[channel] - 10), "log2_sao_offset_scale");
  }
}

// F.7.3.2.3.4.
void parse_multilayer_extension(BitReader& reader, Pps& pps) {
  pps.poc_reset_info = reader.flag();
  if (reader.flag()) pps.scaling_lists_layer = reader.bits(6);
  bool resamples = false;
  for (int layers = reader.ue(62, "num_ref_loc_offsets"); layers > 0; --layers) {
    reader.skip(6);                               // ref_loc_offset_layer_id
    for (int window = 0; window < 2; ++window) {  // in this layer, and in the reference
      for (int offsets = reader.flag() ? 4 : 0; offsets > 0; --offsets) resamples |= reader.se() != 0;
    }
    if (!reader.flag()) continue;
    for (const uint32_t no_phase : {0, 0, 8, 8}) resamples |= reader.ue() != no_phase;
  }
  if (resamples || reader.flag()) {
    throw Error(ErrorKind::kUnsupported, "resampling and colour mapping between layers (SHVC) are not supported");
  }
}

void parse_extensions(BitReader& reader, Pps& pps) {
  const Sps& sps = *pps.sps;
  if ((sps.ignores_extensions() && !sps.is_upper) || !reader.flag()) return;
  const bool has_range_extension = reader.flag();
  const bool has_multilayer_extension = reader.flag();
  reader.skip(6);  // the other extensions follow these, and do not concern the profiles that we decode
  if (has_range_extension) parse_range_extension(reader, pps);
  if (has_multilayer_extension && sps.is_upper) parse_multilayer_extension(reader, pps);
}

}  // namespace

void parse_deblocking_control(BitReader& reader, DeblockingControl& control) {
  control.disabled = reader.flag();
  if (control.disabled) return;
  control.beta_offset = 2 * reader.se(-6, 6, "beta_offset_div2");
  control.tc_offset = 2 * reader.se(-6, 6, "tc_offset_div2");
}

Pps parse_pps(BitReader& reader, std::shared_ptr<const Sps> active_sps) {
  Pps pps;
  pps.sps = std::move(active_sps);
  const Sps& sps = *pps.sps;
  pps.dependent_slice_segments = reader.flag();
  pps.output_flag_present = reader.flag();
  pps.extra_slice_header_bits = static_cast<int>(reader.bits(3));
  pps.sign_data_hiding = reader.flag();
  pps.cabac_init_present = reader.flag();
  for (int& count : pps.default_references) count = reader.ue(14, "num_ref_idx_default_active_minus1") + 1;
  pps.init_qp = 26 + reader.se(-26 - sps.qp_offset(0), 25, "init_qp_minus26");
  pps.constrained_intra_pred = reader.flag();
  pps.log2_max_transform_skip_size = reader.flag() ? 2 : 0;
  pps.cu_qp_delta = reader.flag();
  if (pps.cu_qp_delta) pps.log2_qp_group_size = parse_group_size(reader, sps, "diff_cu_qp_delta_depth");
  pps.chroma_qp_offset = parse_chroma_qp_offsets(reader);
  for (bool* flag : {&pps.slice_chroma_qp_offsets, &pps.weighted_pred, &pps.weighted_bipred, &pps.transquant_bypass,
                     &pps.tiles, &pps.entropy_coding_sync}) {
    *flag = reader.flag();
  }
  parse_tiles(reader, pps);
  pps.filter_across_slices = reader.flag();
  if (reader.flag()) {
    pps.deblocking_override = reader.flag();
    parse_deblocking_control(reader, pps.deblocking);
  }
  pps.scaling_lists = reader.flag() ? parse_scaling_lists(reader) : sps.scaling_lists;
  if (!sps.scaling_lists) pps.scaling_lists.reset();
  pps.lists_modification = reader.flag();
  pps.log2_parallel_merge_level = reader.ue(sps.log2_ctb_size - 2, "log2_parallel_merge_level_minus2") + 2;
  pps.slice_header_extension = reader.flag();
  parse_extensions(reader, pps);
  return pps;
}

}  // namespace warpdec::hevc
