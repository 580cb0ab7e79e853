#include "host/vvc/slice_parser.h"

#include <algorithm>

#include "base/error.h"
#include "host/concealment.h"
#include "host/vvc/filter_syntax.h"
#include "kernels/packets/portable.h"

namespace warpdec::vvc {
namespace {

ResidualSettings residual_settings(const Sps& sps, const SliceHeader& header) {
  ResidualSettings settings;
  settings.dependent_quantisation = header.dep_quant_used_flag;
  settings.sign_hiding = header.sign_data_hiding_used_flag;
  settings.reversed_last_position = header.reverse_last_sig_coeff_flag;
  settings.rice_extension = sps.rrc_rice_extension_flag;
  settings.persistent_rice = sps.persistent_rice_adaptation_enabled_flag;
  settings.extended_precision = sps.extended_precision_flag;
  settings.log2_transform_range = sps.log2_transform_range;
  if (sps.rrc_rice_extension_flag) {
    settings.remainder_base_level = (sps.bit_depth > 12 ? 2 : 3) - (header.slice_type == SliceType::kI ? 1 : 0);
  }
  settings.skip_rice = header.ts_residual_coding_rice_idx;
  return settings;
}

}  // namespace

SliceParser::SliceParser(const CodedPicture& picture, Ctu* ctus, PicturePacket& packet, MotionSyntax& motion)
    : sps_(picture.sps()),
      pps_(picture.pps()),
      ctus_(ctus),
      packet_(packet),
      motion_(motion),
      format_(packet.parameters.format),
      inter_(decoder_, contexts_, picture, motion),
      residuals_(decoder_, contexts_, rice_history_, packet.words),
      emitter_(picture, packet) {
  if (sps_.palette_enabled_flag) palette_ = std::make_unique<PaletteReader>(decoder_, contexts_, format_);
}

void SliceParser::begin(const Substreams& range) {
  range_ = range;
  next_ = range.first;
  first_row_ = -1;
  slice_ = range.slice;
  header_ = &slice_->header;
  edges_ = range.edges->data();
  residuals_.configure(residual_settings(sps_, *header_));
  emitter_.begin_slice(*header_);
  inter_.begin_slice(*slice_, edges_[0], range.odd_row ? kOddRowTag : 0);
  qp_prediction_is_due_ = qp_delta_is_due_ = chroma_offset_is_due_ = false;
}

// H.266 9.3.2.
void SliceParser::reset_entropy_state() {
  int init_type = 0;
  if (header_->slice_type != SliceType::kI) {
    init_type = (header_->slice_type == SliceType::kB) != header_->cabac_init_flag ? 2 : 1;
  }
  contexts_.initialise(init_type, header_->slice_qp_y);
  const bool adapts = sps_.persistent_rice_adaptation_enabled_flag && sps_.bit_depth > 10;
  rice_history_.fill(adapts ? 2 * floor_log2(sps_.bit_depth - 10) : 0);
  palette_predictor_.size[0] = palette_predictor_.size[1] = 0;
}

void SliceParser::save_entropy_state(EntropyState& state) const {
  state.contexts = contexts_;
  state.rice_history = rice_history_;
  state.palette = palette_predictor_;
}

void SliceParser::restore_entropy_state(const EntropyState& state) {
  contexts_ = state.contexts;
  rice_history_ = state.rice_history;
  palette_predictor_ = state.palette;
}

// Takes the bin that ends a slice, tile or wavefront row, and moves past that substream.
void SliceParser::end_substream() {
  require(decoder_.terminate() && decoder_.ends_cleanly(), "the slice data does not end where it should");
  range_.data = range_.data.subspan(decoder_.end_offset());
}

SubstreamStart substream_start(const Pps& pps, uint32_t address) {
  const int column = static_cast<int>(address % pps.ctu_columns());
  const int row = static_cast<int>(address / pps.ctu_columns());
  if (pps.tiles.columns.tile_begin(column) != column) return SubstreamStart::kNone;
  if (pps.tiles.rows.tile_begin(row) == row) return SubstreamStart::kAfresh;
  return pps.sps->entropy_coding_sync_enabled_flag ? SubstreamStart::kNextRow : SubstreamStart::kNone;
}

uint32_t SliceParser::read_ctu() {
  const int size = 1 << sps_.log2_ctu_size;
  const bool wavefront = sps_.entropy_coding_sync_enabled_flag;
  const uint32_t address = header_->ctu_addresses[next_];
  const int column = static_cast<int>(address % pps_.ctu_columns());
  const int row = static_cast<int>(address / pps_.ctu_columns());
  const int in_tile = column - pps_.tiles.columns.tile_begin(column);

  const SubstreamStart start = next_ == 0 ? SubstreamStart::kAfresh : substream_start(pps_, address);
  if (start != SubstreamStart::kNone) {
    if (next_ > range_.first) end_substream();
    decoder_.start(range_.data);
    qp_ = header_->slice_qp_y;
    if (start == SubstreamStart::kAfresh) {
      first_row_ = row;
      reset_entropy_state();
    } else {
      restore_entropy_state(next_ == range_.first ? *range_.above : row_state_);
    }
  }

  Area area{column * size, row * size, size, size, 0, 0};
  if (in_tile > 0) area.left_end = area.y + size;
  if (row > first_row_) {
    const bool sees_right = !wavefront && column + 1 < pps_.tiles.columns.tile_end(column);
    area.above_end = area.x + (sees_right ? 2 * size : size);
  }
  parse_ctu(address, area, in_tile == 0);
  if (in_tile == 0 && wavefront) save_entropy_state(range_.own != nullptr ? *range_.own : row_state_);
  ++next_;
  return address;
}

bool SliceParser::goes_on() {
  if (next_ < range_.end) return true;
  end_substream();
  require(std::ranges::all_of(range_.data, [](uint8_t byte) { return byte == 0; }),
          "a slice has data after its last CTU");
  return false;
}

void SliceParser::parse_ctu(uint32_t address, const Area& area, bool starts_row) {
  Ctu& ctu = ctus_[address];
  ctu_ = &ctu;
  ctu_starts_row_ = starts_row;
  if (starts_row) inter_.begin_row();
  emitter_.begin_ctu();
  const PacketMark mark = PacketMark::of(packet_);
  const uint32_t first_inter_unit = motion_.units.size();
  try {
    const Ctu* left = area.has_left() ? &ctu - 1 : nullptr;
    const Ctu* above = area.has_above() ? &ctu - pps_.ctu_columns() : nullptr;
    read_filter_parameters(decoder_, contexts_, *slice_, sps_.bit_depth, {left, above}, ctu);
    if (header_->dual_tree) {
      read_dual_tree(area, 0);
    } else {
      read_coding_tree({area});
    }
    require(!decoder_.overrun(), "the slice data is cut short");
  } catch (const Error&) {
    mark.roll_back(packet_);
    motion_.units.resize(first_inter_unit);
    throw;
  }
  mark.set_ranges(packet_, ctu);
  ctu.inter = {first_inter_unit, motion_.units.size()};
}

}  // namespace warpdec::vvc
