#include "host/vvc/block_emitter.h"

#include <algorithm>

#include "host/vvc/intra_modes.h"
#include "host/vvc/lfnst_with_mip.h"
#include "kernels/packets/portable.h"

namespace warpdec::vvc {
namespace {

constexpr uint16_t kNoResidual = InOrderBlock::kNoResidual;

bool has_chroma_residual(const CodedUnit& unit) { return (unit.block[1] & unit.block[2]) != kNoResidual; }

uint16_t unit_flags(const CodingUnit& cu) {
  constexpr uint16_t kByMode[] = {TransformUnit::kIntra, 0, TransformUnit::kBlockCopy, TransformUnit::kPalette};
  return kByMode[static_cast<int>(cu.mode)] | (cu.combined ? TransformUnit::kCombined : 0) |
         (cu.sub_block_motion ? TransformUnit::kSubBlockMotion : 0) | (cu.bdpcm[0] ? TransformUnit::kBdpcmLuma : 0) |
         (cu.bdpcm[1] ? TransformUnit::kBdpcmChroma : 0) | (cu.skipped ? TransformUnit::kSkipped : 0) |
         (cu.merged ? TransformUnit::kMerged : 0) | (cu.mode_from_list ? TransformUnit::kModeFromList : 0);
}

// Counts the neighbours of a block whose reference row and column are so many luma samples long.
void set_neighbours(InOrderBlock& block, const Area& area, int row, int column, int shift_x, int shift_y) {
  block.above = std::clamp(area.above_end - area.x, 0, row) >> shift_x;
  block.left = std::clamp(area.left_end - area.y, 0, column) >> shift_y;
  if (area.has_above() && area.has_left()) block.flags |= InOrderBlock::kCornerAvailable;
}

}  // namespace

BlockEmitter::BlockEmitter(const CodedPicture& picture, PicturePacket& packet)
    : sps_(picture.sps()),
      picture_(picture),
      packet_(packet),
      shift_x_(packet.parameters.format.shift_x(1)),
      shift_y_(packet.parameters.format.shift_y(1)) {}

void BlockEmitter::begin_slice(const SliceHeader& slice) {
  slice_ = &slice;
  chroma_scaling_ = slice.lmcs_used_flag && picture_.header.chroma_residual_scale_flag;
  chroma_qp_entry_ = 0;
  quantisers_are_stale_ = true;
}

void BlockEmitter::set_chroma_qp_offset(int entry) {
  quantisers_are_stale_ |= entry != chroma_qp_entry_;
  chroma_qp_entry_ = entry;
}

// H.266 8.7.1.
const std::array<int, 4>& BlockEmitter::quantisers(int luma_qp) {
  const int offset = sps_.qp_bd_offset;
  if (!quantisers_are_stale_ && quantisers_[0] == luma_qp + offset) [[likely]] {
    return quantisers_;
  }
  quantisers_are_stale_ = false;
  quantisers_[0] = luma_qp + offset;
  for (int table = 0; table < 3; ++table) {
    const int unit_offset =
        chroma_qp_entry_ == 0 ? 0 : picture_.pps().chroma_qp_offset_list[chroma_qp_entry_ - 1][table];
    const int qp = sps_.chroma_qp(table, luma_qp) + slice_->chroma_qp_offset[table] + unit_offset;
    quantisers_[table + 1] = std::clamp(qp, -offset, 63) + offset;
  }
  return quantisers_;
}

int BlockEmitter::palette_qp(const CodingUnit& cu, int plane) {
  return std::max(quantisers(cu.qp)[plane], sps_.qp_prime_ts_min);
}

void BlockEmitter::emit(const CodingUnit& cu, int ciip_weight, int centre_mode) {
  emit_units(cu);
  if (cu.mode == PredMode::kPalette || (cu.skipped && cu.mode == PredMode::kInter)) return;
  for (int i = 0; i < cu.unit_count; ++i) complete_transforms(cu, cu.units[i], centre_mode);
  if (cu.mode == PredMode::kIntra) {
    emit_intra(cu);
  } else if (cu.combined || cu.mode == PredMode::kBlockCopy) {
    emit_whole_unit_prediction(cu, ciip_weight);
  } else if (chroma_scaling_) {
    emit_residuals(cu, false);
  }
}

void BlockEmitter::emit_units(const CodingUnit& cu) {
  const std::array<int, 4>& qp = quantisers(cu.qp);
  const uint16_t flags = unit_flags(cu);
  const auto add = [&](const Area& area, const CodedUnit& unit, bool luma, bool chroma) {
    TransformUnit& out = *packet_.units.extend(1);
    out.x = area.x;
    out.y = area.y;
    out.width = area.width;
    out.height = area.height;
    out.x_in_cu = area.x - cu.area.x;
    out.y_in_cu = area.y - cu.area.y;
    out.cu_width = cu.area.width;
    out.cu_height = cu.area.height;
    out.flags = flags | (luma ? TransformUnit::kLuma : 0) | (chroma ? TransformUnit::kChroma : 0) |
                (luma && unit.coded[0] ? TransformUnit::kCodedY : 0) |
                (chroma && (unit.coded[1] || unit.joint != 0) ? TransformUnit::kCodedCb : 0) |
                (chroma && (unit.coded[2] || unit.joint != 0) ? TransformUnit::kCodedCr : 0);
    out.qp[0] = static_cast<int8_t>(cu.qp);
    out.qp[1] = static_cast<int8_t>(qp[unit.joint == 2 ? 3 : 1] - sps_.qp_bd_offset);
    out.qp[2] = static_cast<int8_t>(qp[unit.joint == 2 ? 3 : 2] - sps_.qp_bd_offset);
    out.padding = 0;
  };
  if (cu.partitions == Direction::kNone) {
    for (int i = 0; i < cu.unit_count; ++i) add(cu.units[i].area, cu.units[i], cu.has_luma, cu.has_chroma);
    return;
  }
  for (int i = 0; i < cu.unit_count; ++i) {
    Area area = cu.units[i].area;
    if (((area.x | area.y) & 3) != 0) continue;
    area.width = std::max(area.width, 4);
    area.height = std::max(area.height, 4);
    add(area, cu.units[i], true, false);
  }
  if (cu.has_chroma) add(cu.area, cu.units[cu.unit_count - 1], false, true);
}

// ---------------------------------------------------------------------------------------------------------------------
// Residuals

void BlockEmitter::complete_transforms(const CodingUnit& cu, const CodedUnit& unit, int centre_mode) {
  constexpr int kColourTransformOffset[4] = {-5, 1, 3, 1};
  const bool in_order = cu.mode != PredMode::kInter || cu.combined;
  for (int plane = 0; plane < 3; ++plane) {
    if (unit.block[plane] == kNoResidual || (plane == 2 && unit.block[2] == unit.block[1])) continue;
    TransformBlock& block = packet_.transforms[first_transform_ + unit.block[plane]];
    const int component = plane == 1 && unit.joint == 3 ? 2 : plane;
    const int quantiser = plane != 0 && unit.joint == 2 ? 3 : component;
    int qp = quantisers_[quantiser];
    if (cu.colour_transform) {
      qp = std::clamp(qp + kColourTransformOffset[quantiser], 0, 63 + sps_.qp_bd_offset);
      block.flags |= TransformBlock::kColourTransform;
    }
    if (in_order || ((plane != 0 || cu.colour_transform) && scales_chroma(unit.area))) {
      block.flags |= TransformBlock::kDeferred;
    }
    if (block.horizontal == Transform::kSkip) {
      block.qp = std::max(qp, sps_.qp_prime_ts_min);
      if (cu.bdpcm[plane != 0 ? 1 : 0]) {
        const bool vertical = (plane == 0 ? cu.luma_mode : cu.chroma_mode) == kVertical;
        block.flags |= vertical ? TransformBlock::kSumDownColumns : TransformBlock::kSumAlongRows;
      }
      continue;
    }
    block.qp = qp;
    if (slice_->dep_quant_used_flag) block.flags |= TransformBlock::kDependentQuantisation;
    choose_transform(cu, block, centre_mode);
    if (slice_->explicit_scaling_list_used_flag) block.matrix = matrix_of(cu, block, component);
  }
}

// H.266 8.7.4.1.
void BlockEmitter::choose_transform(const CodingUnit& cu, TransformBlock& block, int centre_mode) const {
  if (cu.lfnst_idx != 0 && (block.plane == 0 || cu.tree == TreeType::kChroma)) {
    const int mode =
        block.plane == 0
            ? wide_angle_mode(directional_mode(cu.luma_mode, cu.mip), cu.log2_width, cu.log2_height)
            : wide_angle_mode(cu.linear_model ? centre_mode : cu.chroma_mode, block.log2_width, block.log2_height);
    block.lfnst = 2 * lfnst_set(mode) + cu.lfnst_idx;
    if (mode > kDiagonal) block.flags |= TransformBlock::kLfnstTranspose;
    return;
  }
  if (block.plane != 0 || !sps_.mts_enabled_flag) return;
  const auto sine_or_cosine = [](bool cosine) { return cosine ? Transform::kDct8 : Transform::kDst7; };
  if (cu.mts_idx != 0) {
    block.horizontal = sine_or_cosine(((cu.mts_idx - 1) & 1) != 0);
    block.vertical = sine_or_cosine(((cu.mts_idx - 1) & 2) != 0);
  } else if (cu.sbt != Direction::kNone) {
    if (std::max(block.log2_width, block.log2_height) > 5) return;
    block.horizontal = sine_or_cosine(cu.sbt == Direction::kVertical && !cu.sbt_second);
    block.vertical = sine_or_cosine(cu.sbt == Direction::kHorizontal && !cu.sbt_second);
  } else if (cu.partitions != Direction::kNone ||
             (cu.mode == PredMode::kIntra && !sps_.explicit_mts_intra_enabled_flag && !cu.mip)) {
    const auto by_size = [](int log2) { return log2 >= 2 && log2 <= 4 ? Transform::kDst7 : Transform::kDct2; };
    block.horizontal = by_size(block.log2_width);
    block.vertical = by_size(block.log2_height);
  }
}

// The scaling matrix identifier of H.266 8.7.3.
int BlockEmitter::matrix_of(const CodingUnit& cu, const TransformBlock& block, int component) const {
  if ((block.lfnst != 0 && sps_.scaling_matrix_for_lfnst_disabled_flag) ||
      (sps_.scaling_matrix_for_alternative_colour_space_disabled_flag &&
       sps_.scaling_matrix_designated_colour_space_flag == cu.colour_transform)) {
    return TransformBlock::kFlatMatrix;
  }
  const int inter = cu.mode == PredMode::kIntra ? 0 : 1;
  const int log2_size = std::max(block.log2_width, block.log2_height);
  if (log2_size == 1) return component - 1;
  if (log2_size == 6 && component == 0) return 26 + inter;
  return 2 + 6 * (std::min(log2_size, 5) - 2) + 3 * inter + component;
}

// ---------------------------------------------------------------------------------------------------------------------
// In-order blocks

bool BlockEmitter::scales_chroma(const Area& area) const {
  return chroma_scaling_ && (area.width >> shift_x_) * (area.height >> shift_y_) > 4;
}

InOrderBlock& BlockEmitter::add_block(InOrderKind kind, const Area& area, bool chroma) {
  InOrderBlock& block = packet_.in_order.push_back({});
  const int shift_x = chroma ? shift_x_ : 0;
  const int shift_y = chroma ? shift_y_ : 0;
  block.x = area.x >> shift_x;
  block.y = area.y >> shift_y;
  block.log2_width = floor_log2(area.width) - shift_x;
  block.log2_height = floor_log2(area.height) - shift_y;
  block.kind = kind;
  block.flags = chroma ? InOrderBlock::kChroma : 0;
  block.residual[0] = block.residual[1] = kNoResidual;
  return block;
}

void BlockEmitter::attach_residual(InOrderBlock& block, const CodedUnit& unit) const {
  if ((block.flags & InOrderBlock::kChroma) == 0) {
    block.residual[0] = unit.block[0];
    return;
  }
  block.residual[0] = unit.block[1];
  block.residual[1] = unit.block[2];
  if (chroma_scaling_ && has_chroma_residual(unit) && block.log2_width + block.log2_height > 2) {
    block.flags |= InOrderBlock::kScaleResidual;
  }
}

void BlockEmitter::emit_palette(const CodingUnit& cu, bool chroma, uint32_t first_word) {
  add_block(InOrderKind::kPalette, cu.area, chroma).first_word = first_word;
}

void BlockEmitter::emit_intra(const CodingUnit& cu) {
  if (cu.partitions != Direction::kNone) {
    emit_sub_partitions(cu);
    if (cu.has_chroma) emit_intra_chroma(cu, cu.units[cu.unit_count - 1]);
    return;
  }
  for (int i = 0; i < cu.unit_count; ++i) {
    if (cu.has_luma) emit_intra_luma(cu, cu.units[i]);
    if (cu.has_chroma) emit_intra_chroma(cu, cu.units[i]);
  }
}

void BlockEmitter::emit_intra_luma(const CodingUnit& cu, const CodedUnit& unit) {
  InOrderBlock& block = add_block(cu.mip ? InOrderKind::kMatrix : InOrderKind::kIntra, unit.area, false);
  block.mode =
      static_cast<int8_t>(cu.mip ? cu.luma_mode : wide_angle_mode(cu.luma_mode, block.log2_width, block.log2_height));
  block.ref_line = cu.ref_line;
  block.flags |= (cu.mip_transposed ? InOrderBlock::kTransposed : 0) |
                 (cu.bdpcm[0] ? InOrderBlock::kNoSmoothing | InOrderBlock::kNoEdgeFilter : 0);
  set_neighbours(block, unit.area, 2 * unit.area.width, 2 * unit.area.height, 0, 0);
  attach_residual(block, unit);
}

void BlockEmitter::emit_intra_chroma(const CodingUnit& cu, const CodedUnit& unit) {
  const Area& area = cu.partitions != Direction::kNone ? cu.area : unit.area;
  InOrderBlock& block = add_block(InOrderKind::kIntra, area, true);
  block.mode = static_cast<int8_t>(cu.chroma_mode);
  if (cu.linear_model) {
    block.kind = InOrderKind::kLinearModel;
  } else if (cu.chroma_mip) {
    block.kind = InOrderKind::kMatrix;
    if (cu.mip_transposed) block.flags |= InOrderBlock::kTransposed;
  } else {
    block.mode = static_cast<int8_t>(wide_angle_mode(cu.chroma_mode, block.log2_width, block.log2_height));
    if (cu.bdpcm[1]) block.flags |= InOrderBlock::kNoSmoothing | InOrderBlock::kNoEdgeFilter;
  }
  set_neighbours(block, area, 2 * area.width, 2 * area.height, shift_x_, shift_y_);
  attach_residual(block, unit);
}

void BlockEmitter::emit_sub_partitions(const CodingUnit& cu) {
  const int mode = wide_angle_mode(cu.luma_mode, cu.log2_width, cu.log2_height);
  for (int i = 0; i < cu.unit_count; ++i) {
    const CodedUnit& unit = cu.units[i];
    // Partitions narrower than 4 share one prediction.
    if ((unit.area.x & 3) == 0) {
      Area area = unit.area;
      area.width = std::max(area.width, 4);
      InOrderBlock& block = add_block(InOrderKind::kIntra, area, false);
      block.mode = static_cast<int8_t>(mode);
      block.flags |= InOrderBlock::kSubPartition;
      block.parent = {static_cast<uint8_t>(cu.log2_width), static_cast<uint8_t>(cu.log2_height)};
      set_neighbours(block, area, cu.area.width + area.width, cu.area.height + area.height, 0, 0);
      if (unit.area.width >= 4) attach_residual(block, unit);
    }
    if (unit.area.width < 4 && unit.coded[0])
      attach_residual(add_block(InOrderKind::kResidual, unit.area, false), unit);
  }
}

// CIIP and IBC predict the whole coding unit, however it is cut for its residual.
void BlockEmitter::emit_whole_unit_prediction(const CodingUnit& cu, int ciip_weight) {
  for (const bool chroma : {false, true}) {
    if (chroma && !cu.has_chroma) break;
    const int shift_x = chroma ? shift_x_ : 0;
    const int shift_y = chroma ? shift_y_ : 0;
    InOrderBlock& block = add_block(cu.combined ? InOrderKind::kCombined : InOrderKind::kBlockCopy, cu.area, chroma);
    if (!cu.combined) {
      block.source = {static_cast<int16_t>(block.x + (cu.block_vector.x >> shift_x)),
                      static_cast<int16_t>(block.y + (cu.block_vector.y >> shift_y))};
    } else if (block.log2_width > 1) {
      block.mode = static_cast<int8_t>(ciip_weight);
      set_neighbours(block, cu.area, 2 * cu.area.width, 2 * cu.area.height, shift_x, shift_y);
    } else {
      block.kind = InOrderKind::kResidual;
    }
    if (cu.unit_count == 1) attach_residual(block, cu.units[0]);
    if (block.kind == InOrderKind::kResidual && (block.residual[0] & block.residual[1]) == kNoResidual) {
      packet_.in_order.resize(packet_.in_order.size() - 1);
    }
  }
  if (cu.unit_count > 1) emit_residuals(cu, true);
}

// With `all`, every residual of the unit is deferred; else only those that chroma scaling holds back.
void BlockEmitter::emit_residuals(const CodingUnit& cu, bool all) {
  for (int i = 0; i < cu.unit_count; ++i) {
    const CodedUnit& unit = cu.units[i];
    if (!all && !scales_chroma(unit.area)) continue;
    if (unit.block[0] != kNoResidual && (all || cu.colour_transform)) {
      attach_residual(add_block(InOrderKind::kResidual, unit.area, false), unit);
    }
    if (has_chroma_residual(unit)) attach_residual(add_block(InOrderKind::kResidual, unit.area, true), unit);
  }
}

}  // namespace warpdec::vvc
