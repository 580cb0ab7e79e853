// coding_unit(), H.266 7.3.11.5: the prediction mode, and the order of the unit's parts.
#include <algorithm>
#include <cstring>

#include "host/vvc/ciip_weight.h"
#include "host/vvc/intra_modes.h"
#include "host/vvc/lfnst_with_mip.h"
#include "host/vvc/slice_parser.h"
#include "kernels/packets/portable.h"

namespace warpdec::vvc {

void SliceParser::read_coding_unit(const Node& node) {
  static_cast<CodingModes&>(cu_) = {};
  cu_.area = node.area;
  cu_.area.above_end = std::min(node.area.above_end, format_.width);
  cu_.area.left_end = std::min(node.area.left_end, format_.height);
  cu_.log2_width = floor_log2(node.area.width);
  cu_.log2_height = floor_log2(node.area.height);
  cu_.tree = node.tree;
  cu_.has_luma = node.tree != TreeType::kChroma;
  cu_.has_chroma = node.tree != TreeType::kLuma && format_.chroma != ChromaFormat::k400;
  if (qp_prediction_is_due_) predict_qp();
  cu_.qp = cu_.has_luma ? qp_ : luma_at_centre().qp;

  read_prediction_mode(node.mode_type);
  if (cu_.mode == PredMode::kIntra) {
    cu_.colour_transform =
        sps_.act_enabled_flag && cu_.tree == TreeType::kSingle && flag(contexts_.cu_act_enabled_flag);
    if (cu_.has_luma) read_luma_mode();
    if (cu_.has_chroma) read_chroma_mode(sps_.cclm_enabled_flag && node.linear_model != LinearModel::kForbidden);
    read_residuals();
  } else if (cu_.mode == PredMode::kPalette) {
    read_palette_unit();
  } else {
    inter_.read(cu_);
    if (!cu_.skipped && (cu_.merged || flag(contexts_.cu_coded_flag))) {
      read_residuals();
    } else {
      read_transform_tree(cu_.area, false);
    }
  }
  finish_coding_unit(node);
}

// qPY_PRED of H.266 8.7.1, at the first unit of a quantisation group.
void SliceParser::predict_qp() {
  qp_prediction_is_due_ = false;
  const Area& area = cu_.area;
  const int inside_ctu = (1 << sps_.log2_ctu_size) - 1;
  if (ctu_starts_row_ && ((area.x | area.y) & inside_ctu) == 0 && area.has_above()) {
    qp_ = edges_[0].above(area).qp;
    return;
  }
  const int left = (area.x & inside_ctu) != 0 ? edges_[0].left(area).qp : qp_;
  const int above = (area.y & inside_ctu) != 0 ? edges_[0].above(area).qp : qp_;
  qp_ = (left + above + 1) >> 1;
}

[[gnu::always_inline]] inline void SliceParser::read_prediction_mode(ModeType mode_type) {
  const Area& area = cu_.area;
  const bool fits_64 = area.width <= 64 && area.height <= 64;
  const bool may_be_inter =
      header_->slice_type != SliceType::kI && mode_type != ModeType::kIntra && area.width + area.height > 8;
  const bool may_copy = sps_.ibc_enabled_flag && fits_64 && cu_.has_luma && mode_type != ModeType::kInter;

  if (may_be_inter || may_copy) {
    const Neighbour& left = edges_[0].left(area);
    const Neighbour& above = edges_[0].above(area);
    cu_.skipped = flag(contexts_.cu_skip_flag[left.is(Neighbour::kSkipped) + above.is(Neighbour::kSkipped)]);
    const bool not_intra =
        may_be_inter && (cu_.skipped || mode_type == ModeType::kInter ||
                         !flag(contexts_.pred_mode_flag[left.is(Neighbour::kIntra) | above.is(Neighbour::kIntra)]));
    if (not_intra) cu_.mode = PredMode::kInter;
    if (cu_.skipped && !may_be_inter) {
      cu_.mode = PredMode::kBlockCopy;
    } else if (may_copy && (not_intra || !may_be_inter)) {
      if (flag(contexts_.pred_mode_ibc_flag[left.is(Neighbour::kBlockCopy) + above.is(Neighbour::kBlockCopy)])) {
        cu_.mode = PredMode::kBlockCopy;
      }
    }
  }

  if (sps_.palette_enabled_flag && cu_.mode == PredMode::kIntra && fits_64) {
    const int log2_samples =
        cu_.log2_width + cu_.log2_height - (cu_.has_luma ? 0 : format_.shift_x(1) + format_.shift_y(1));
    if (log2_samples > 4 && (cu_.has_luma || mode_type != ModeType::kIntra) && flag(contexts_.pred_mode_plt_flag)) {
      cu_.mode = PredMode::kPalette;
    }
  }
}

void SliceParser::read_palette_unit() {
  if (palette_->read_table(cu_, header_->dual_tree, palette_predictor_)) {
    if (qp_delta_is_due_ && cu_.has_luma) read_qp_delta();
    if (chroma_offset_is_due_ && cu_.tree != TreeType::kLuma) read_chroma_qp_offset();
  }
  palette_->read_samples(cu_);
  add_unit(cu_.area);
  for (int plane = cu_.has_luma ? 0 : 1; plane < (cu_.has_chroma ? 3 : 1); ++plane) {
    if (plane < 2) emitter_.emit_palette(cu_, plane == 1, packet_.words.size());
    palette_->write_plane(plane, emitter_.palette_qp(cu_, plane), packet_.words);
  }
}

SliceParser::LumaCell SliceParser::luma_at_centre() const {
  return luma_cells_[((cu_.area.y + cu_.area.height / 2) >> 2) & 15][((cu_.area.x + cu_.area.width / 2) >> 2) & 15];
}

[[gnu::always_inline]] inline void SliceParser::finish_coding_unit(const Node& node) {
  const Area& area = cu_.area;
  const bool intra = cu_.mode == PredMode::kIntra;
  emitter_.emit(cu_, cu_.combined ? ciip_weight(edges_[0].a1(area), edges_[0].b1(area)) : 0,
                cu_.has_luma ? kPlanar : luma_at_centre().mode);

  Neighbour unit{};
  unit.motion = cu_.inter_unit;
  unit.qt_depth = node.qt_depth;
  unit.log2_width = cu_.log2_width;
  unit.log2_height = cu_.log2_height;
  unit.flags = (intra ? Neighbour::kIntra : 0) | (cu_.mode == PredMode::kBlockCopy ? Neighbour::kBlockCopy : 0) |
               (cu_.skipped ? Neighbour::kSkipped : 0) | (cu_.mip ? Neighbour::kMatrix : 0) |
               (cu_.sub_block_motion ? Neighbour::kSubBlockMotion : 0);
  unit.intra_mode = directional_mode(cu_.luma_mode, cu_.mip);
  unit.qp = static_cast<int8_t>(cu_.qp);
  if (!cu_.has_luma) {
    if (header_->dual_tree) edges_[1].store(area, unit);
    return;
  }
  edges_[0].store(area, unit);
  if (((area.x | area.y) & (std::min(64, 1 << sps_.log2_ctu_size) - 1)) == 0) note_chroma_scale_source();

  if (cu_.tree == TreeType::kLuma) {
    if (cu_.partitions != Direction::kNone && area.width == 64 && area.height == 64) luma_allows_linear_model_ = false;
    // What lies to the right is decoded later, so a store of fixed length does no harm.
    LumaCell row[16];
    std::fill_n(row, 16, LumaCell{intra ? unit.intra_mode : uint8_t{kDc}, unit.qp});
    for (int y = area.y >> 2; y < (area.y + area.height) >> 2; ++y) {
      std::memcpy(&luma_cells_[y & 15][(area.x >> 2) & 15], row, sizeof(row));
    }
  }
}

// For a unit at the corner of a 64x64 area, or of a smaller CTU.
void SliceParser::note_chroma_scale_source() {
  const Area& area = cu_.area;
  const int column = sps_.log2_ctu_size == 7 ? (area.x >> 6) & 1 : 0;
  const int row = sps_.log2_ctu_size == 7 ? (area.y >> 6) & 1 : 0;
  const uint8_t source = column * Ctu::kAtX64 | row * Ctu::kAtY64 | (area.has_left() ? Ctu::kLeftAvailable : 0) |
                         (area.has_above() ? Ctu::kAboveAvailable : 0);
  for (int y = row; y <= row + (area.height >> 7); ++y) {
    for (int x = column; x <= column + (area.width >> 7); ++x) ctu_->scale_source[2 * y + x] = source;
  }
}

}  // namespace warpdec::vvc
