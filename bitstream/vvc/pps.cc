#include "bitstream/vvc/pps.h"

#include <algorithm>
#include <utility>

#include "base/error.h"

namespace warpdec::vvc {
namespace {

// The two offsets of one direction, for a picture `side` chroma samples long.
void parse_scaling_offsets(BitReader& reader, int side, int& before, int& after) {
  before = reader.se(-15 * side, side - 1, "pps_scaling_win_offset");
  after = reader.se(-15 * side, side - 1, "pps_scaling_win_offset");
  check_range(before + after, -15 * side, side - 1, "the sum of two scaling window offsets");
}

void parse_picture_size(BitReader& reader, const Sps& sps, Pps& pps) {
  const int width = reader.ue(1, sps.pic_width_max_in_luma_samples, "pps_pic_width_in_luma_samples");
  const int height = reader.ue(1, sps.pic_height_max_in_luma_samples, "pps_pic_height_in_luma_samples");
  const int unit = std::max(8, 1 << sps.log2_min_cb_size);
  require(width % unit == 0 && height % unit == 0, "a picture's side is not a multiple of the smallest coding block");
  const bool full_size = width == sps.pic_width_max_in_luma_samples && height == sps.pic_height_max_in_luma_samples;
  require(full_size || (sps.res_change_in_clvs_allowed_flag && sps.subpictures.size() == 1),
          "a PPS changes the picture size where its SPS forbids that");
  pps.pic_width_in_luma_samples = width;
  pps.pic_height_in_luma_samples = height;
  if (reader.flag()) {
    pps.conformance_window = parse_conformance_window(reader, sps, width, height);
  } else if (full_size) {
    pps.conformance_window = sps.conformance_window;
  }
  pps.scaling_window = pps.conformance_window;
  if (reader.flag()) {
    parse_scaling_offsets(reader, width / sps.sub_width_c(), pps.scaling_window.left, pps.scaling_window.right);
    parse_scaling_offsets(reader, height / sps.sub_height_c(), pps.scaling_window.top, pps.scaling_window.bottom);
  }
}

void parse_subpicture_ids(BitReader& reader, const Sps& sps, bool partitioned, Pps& pps) {
  const auto count = static_cast<int>(sps.subpictures.size());
  require(partitioned || count == 1, "a picture of one slice has several subpictures");
  pps.subpic_id = sps.subpic_id;
  if (reader.flag()) {
    if (partitioned) {
      reader.ue(count - 1, count - 1, "pps_num_subpics_minus1");
    }
    reader.ue(sps.subpic_id_len - 1, sps.subpic_id_len - 1, "pps_subpic_id_len_minus1");
    pps.subpic_id.resize(count);
    for (int& id : pps.subpic_id) {
      id = static_cast<int>(reader.bits(sps.subpic_id_len));
    }
  }
  require(!sps.subpic_info_present_flag || !pps.subpic_id.empty(), "neither the SPS nor the PPS has subpicture ids");
}

void parse_tiles(BitReader& reader, const CtuRect& picture, TileLayout& tiles) {
  const int columns = reader.ue(picture.right - 1, "pps_num_exp_tile_columns_minus1") + 1;
  const int rows = reader.ue(picture.bottom - 1, "pps_num_exp_tile_rows_minus1") + 1;
  tiles.columns = {parse_explicit_sizes(reader, columns, picture.right, "pps_tile_column_width_minus1"), picture.right};
  tiles.rows = {parse_explicit_sizes(reader, rows, picture.bottom, "pps_tile_row_height_minus1"), picture.bottom};
}

void assign_slices_to_subpictures(const std::vector<CtuRect>& slices, const Sps& sps, Pps& pps) {
  pps.subpicture_slices.resize(sps.subpictures.size());
  int area = 0;
  for (const CtuRect& slice : slices) {
    const auto holder = std::ranges::find_if(sps.subpictures, [&](const Subpicture& subpicture) {
      return subpicture.rect.contains(slice.left, slice.top) &&
             subpicture.rect.contains(slice.right - 1, slice.bottom - 1);
    });
    require(holder != sps.subpictures.end() && pps.tiles.can_be_slice(slice),
            "the slices do not fit the tiles and subpictures");
    pps.subpicture_slices[holder - sps.subpictures.begin()].push_back(slice);
    area += slice.width() * slice.height();
  }
  require(area == pps.ctu_columns() * pps.ctu_rows(), "the slices do not tile the picture");
}

void parse_partitioning(BitReader& reader, const Sps& sps, const CtuRect& picture, Pps& pps) {
  require(std::cmp_equal(reader.bits(2) + 5, sps.log2_ctu_size), "a PPS and its SPS differ in their CTU size");
  parse_tiles(reader, picture, pps.tiles);
  if (pps.tiles.tiles() > 1) {
    pps.loop_filter_across_tiles_enabled_flag = reader.flag();
    pps.rect_slice_flag = reader.flag();
  }
  if (!pps.rect_slice_flag) {
    require(sps.subpictures.size() == 1, "a picture with subpictures has raster-scan slices");
    pps.loop_filter_across_slices_enabled_flag = reader.flag();
    return;
  }
  const bool single_slice_per_subpic = reader.flag();
  std::vector<CtuRect> slices;
  if (single_slice_per_subpic) {
    for (const Subpicture& subpicture : sps.subpictures) {
      slices.push_back(sps.subpictures.size() > 1 ? subpicture.rect : picture);
    }
  } else {
    slices = parse_rectangular_slices(reader, pps.tiles);
  }
  assign_slices_to_subpictures(slices, sps, pps);
  pps.loop_filter_across_slices_enabled_flag = (single_slice_per_subpic || slices.size() > 1) && reader.flag();
}

void parse_inter_tools(BitReader& reader, const Sps& sps, Pps& pps) {
  pps.cabac_init_present_flag = reader.flag();
  for (int& count : pps.num_ref_idx_default_active) {
    count = reader.ue(kMaxActiveReferences - 1, "pps_num_ref_idx_default_active_minus1") + 1;
  }
  pps.rpl1_idx_present_flag = reader.flag();
  pps.weighted_pred_flag = reader.flag();
  pps.weighted_bipred_flag = reader.flag();
  if (reader.flag()) {
    const int spare = (pps.pic_width_in_luma_samples - (1 << sps.log2_ctu_size)) >> sps.log2_min_cb_size;
    const int less = reader.ue(spare - 2, "pps_pic_width_minus_wraparound_offset");
    pps.ref_wraparound_offset = pps.pic_width_in_luma_samples - (less << sps.log2_min_cb_size);
  }
}

int parse_chroma_qp_offset(BitReader& reader) { return reader.se(-12, 12, "a chroma QP offset of the PPS"); }

void parse_chroma_qp_offsets(BitReader& reader, Pps& pps) {
  pps.chroma_qp_offset = {parse_chroma_qp_offset(reader), parse_chroma_qp_offset(reader), 0};
  const bool joint_present = reader.flag();
  pps.chroma_qp_offset[2] = joint_present ? parse_chroma_qp_offset(reader) : 0;
  pps.slice_chroma_qp_offsets_present_flag = reader.flag();
  if (reader.flag()) {
    pps.chroma_qp_offset_list_len = reader.ue(5, "pps_chroma_qp_offset_list_len_minus1") + 1;
  }
  for (int i = 0; i < pps.chroma_qp_offset_list_len; ++i) {
    pps.chroma_qp_offset_list[i] = {parse_chroma_qp_offset(reader), parse_chroma_qp_offset(reader),
                                    joint_present ? parse_chroma_qp_offset(reader) : 0};
  }
}

void parse_deblocking_offsets(BitReader& reader, const Pps& pps, Deblocking& deblocking) {
  for (int plane = 0; plane < 3 && !deblocking.disabled_flag; ++plane) {
    const bool coded = plane == 0 || pps.chroma_tool_offsets_present_flag;
    deblocking.beta_offset_div2[plane] =
        coded ? reader.se(-12, 12, "beta_offset_div2") : deblocking.beta_offset_div2[0];
    deblocking.tc_offset_div2[plane] = coded ? reader.se(-12, 12, "tc_offset_div2") : deblocking.tc_offset_div2[0];
  }
}

void parse_deblocking_control(BitReader& reader, bool partitioned, Pps& pps) {
  pps.deblocking_filter_override_enabled_flag = reader.flag();
  pps.deblocking.disabled_flag = reader.flag();
  pps.dbf_info_in_ph_flag = partitioned && pps.deblocking_filter_override_enabled_flag && reader.flag();
  parse_deblocking_offsets(reader, pps, pps.deblocking);
}

void parse_header_placement(BitReader& reader, Pps& pps) {
  pps.rpl_info_in_ph_flag = reader.flag();
  pps.sao_info_in_ph_flag = reader.flag();
  pps.alf_info_in_ph_flag = reader.flag();
  pps.wp_info_in_ph_flag =
      (pps.weighted_pred_flag || pps.weighted_bipred_flag) && pps.rpl_info_in_ph_flag && reader.flag();
  pps.qp_delta_info_in_ph_flag = reader.flag();
}

}  // namespace

Deblocking parse_deblocking_override(BitReader& reader, const Pps& pps) {
  Deblocking deblocking;
  // To override a filter that the PPS turns off can only mean to turn it on.
  deblocking.disabled_flag = !pps.deblocking.disabled_flag && reader.flag();
  parse_deblocking_offsets(reader, pps, deblocking);
  return deblocking;
}

Pps parse_pps(BitReader& reader, std::shared_ptr<const Sps> named_sps) {
  Pps pps;
  pps.sps = std::move(named_sps);
  const Sps& sps = *pps.sps;
  reader.skip(6 + 4);  // its own id, and that of the SPS
  pps.mixed_nalu_types_in_pic_flag = reader.flag();
  parse_picture_size(reader, sps, pps);
  pps.output_flag_present_flag = reader.flag();
  const bool partitioned = !reader.flag();
  parse_subpicture_ids(reader, sps, partitioned, pps);
  const CtuRect picture{0, 0, sps.ctus_in(pps.pic_width_in_luma_samples), sps.ctus_in(pps.pic_height_in_luma_samples)};
  if (partitioned) {
    parse_partitioning(reader, sps, picture, pps);
  } else {
    pps.tiles = {TileAxis({picture.right}, picture.right), TileAxis({picture.bottom}, picture.bottom)};
    pps.subpicture_slices = {{picture}};
  }
  parse_inter_tools(reader, sps, pps);
  pps.init_qp = 26 + reader.se(-26 - sps.qp_bd_offset, 37, "pps_init_qp_minus26");
  pps.cu_qp_delta_enabled_flag = reader.flag();
  pps.chroma_tool_offsets_present_flag = reader.flag();
  if (pps.chroma_tool_offsets_present_flag) {
    parse_chroma_qp_offsets(reader, pps);
  }
  if (reader.flag()) {
    parse_deblocking_control(reader, partitioned, pps);
  }
  if (partitioned) {
    parse_header_placement(reader, pps);
  }
  pps.picture_header_extension_present_flag = reader.flag();
  pps.slice_header_extension_present_flag = reader.flag();
  reader.extension_and_trailing_bits();
  return pps;
}

}  // namespace warpdec::vvc
