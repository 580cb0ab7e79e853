// transform_tree() and transform_unit(), H.266 7.3.11.9 and 7.3.11.10, with the choice of transform that follows them.
#include <algorithm>

#include "base/error.h"
#include "host/vvc/binarisations.h"
#include "host/vvc/lfnst_with_mip.h"
#include "host/vvc/slice_parser.h"

namespace warpdec::vvc {
namespace {

Area part_of(const Area& area, Direction split, int offset, int count) {
  return split == Direction::kVertical ? area.columns(offset, count) : area.rows(offset, count);
}

}  // namespace

void SliceParser::read_residuals() {
  const Area& area = cu_.area;
  const int sbt_quarters = cu_.mode == PredMode::kInter ? read_sbt() : 0;
  if (sps_.act_enabled_flag && cu_.mode != PredMode::kIntra && cu_.tree == TreeType::kSingle) {
    cu_.colour_transform = flag(contexts_.cu_act_enabled_flag);
  }

  if (cu_.partitions != Direction::kNone) {
    const int count = area.width * area.height == 32 ? 2 : 4;
    const int length = (cu_.partitions == Direction::kVertical ? area.width : area.height) / count;
    for (int i = 0; i < count; ++i) {
      CodedUnit& unit = add_unit(part_of(area, cu_.partitions, i * length, length));
      unit.has_chroma &= i == count - 1;
      read_coded_flags(unit, i == count - 1);
      read_transform_unit(unit);
    }
  } else if (cu_.sbt != Direction::kNone) {
    const int length = cu_.sbt == Direction::kVertical ? area.width : area.height;
    const int first = length / 4 * (cu_.sbt_second ? 4 - sbt_quarters : sbt_quarters);
    add_unit(part_of(area, cu_.sbt, 0, first));
    add_unit(part_of(area, cu_.sbt, first, length - first));
    CodedUnit& unit = cu_.units[cu_.sbt_second ? 1 : 0];
    read_coded_flags(unit, true);
    read_transform_unit(unit);
  } else {
    read_transform_tree(area, true);
  }
  read_transform_choice();
}

// Returns how many quarters of the unit have a residual under the sub-block transform, or 0 without it.
int SliceParser::read_sbt() {
  const int width = cu_.area.width;
  const int height = cu_.area.height;
  if (!sps_.sbt_enabled_flag || cu_.combined || std::max(width, height) > 1 << sps_.log2_max_tb_size ||
      !flag(contexts_.cu_sbt_flag[width * height <= 256 ? 1 : 0])) {
    return 0;
  }
  const bool quarter = std::max(width, height) >= 16 && flag(contexts_.cu_sbt_quad_flag);
  const int least = quarter ? 16 : 8;
  const bool horizontal =
      height >= least &&
      (width < least || flag(contexts_.cu_sbt_horizontal_flag[width == height ? 0 : (width < height ? 1 : 2)]));
  cu_.sbt = horizontal ? Direction::kHorizontal : Direction::kVertical;
  cu_.sbt_second = flag(contexts_.cu_sbt_pos_flag);
  return quarter ? 1 : 2;
}

void SliceParser::read_transform_tree(const Area& area, bool coded) {
  const int most = 1 << sps_.log2_max_tb_size;
  if (area.width <= most && area.height <= most) {
    CodedUnit& unit = add_unit(area);
    if (!coded) return;
    read_coded_flags(unit, true);
    read_transform_unit(unit);
    return;
  }
  const Direction split = area.width > area.height ? Direction::kVertical : Direction::kHorizontal;
  const int half = std::max(area.width, area.height) / 2;
  read_transform_tree(part_of(area, split, 0, half), coded);
  read_transform_tree(part_of(area, split, half, half), coded);
}

CodedUnit& SliceParser::add_unit(const Area& area) {
  constexpr uint16_t kNone = InOrderBlock::kNoResidual;
  return cu_.units[cu_.unit_count++] = {area, cu_.has_chroma, {}, 0, {kNone, kNone, kNone}};
}

void SliceParser::read_coded_flags(CodedUnit& unit, bool is_last) {
  if (unit.has_chroma) {
    unit.coded[1] = flag(contexts_.tu_cb_coded_flag[cu_.bdpcm[1] ? 1 : 0]);
    unit.coded[2] = flag(contexts_.tu_cr_coded_flag[cu_.bdpcm[1] ? 2 : (unit.coded[1] ? 1 : 0)]);
  }
  if (!cu_.has_luma) return;
  // The flag is left out where the unit would otherwise have no residual at all.
  if (cu_.partitions != Direction::kNone) {
    const bool is_implied =
        is_last && std::none_of(cu_.units, &unit, [](const CodedUnit& earlier) { return earlier.coded[0]; });
    const bool previous = &unit != cu_.units && (&unit - 1)->coded[0];
    unit.coded[0] = is_implied || flag(contexts_.tu_y_coded_flag[previous ? 3 : 2]);
  } else {
    const bool is_implied = (cu_.mode != PredMode::kIntra || cu_.colour_transform) && !unit.coded[1] &&
                            !unit.coded[2] && std::max(cu_.log2_width, cu_.log2_height) <= sps_.log2_max_tb_size;
    unit.coded[0] = is_implied || flag(contexts_.tu_y_coded_flag[cu_.bdpcm[0] ? 1 : 0]);
  }
}

void SliceParser::read_transform_unit(CodedUnit& unit) {
  const bool large = cu_.area.width > 64 || cu_.area.height > 64;
  const bool cb = unit.coded[1];
  const bool cr = unit.coded[2];
  if (qp_delta_is_due_ && cu_.has_luma && (large || unit.coded[0] || cb || cr)) read_qp_delta();
  if (chroma_offset_is_due_ && cu_.tree != TreeType::kLuma && (large || cb || cr)) read_chroma_qp_offset();
  if (sps_.joint_cbcr_enabled_flag && (cu_.mode == PredMode::kIntra ? cb || cr : cb && cr) &&
      flag(contexts_.tu_joint_cbcr_residual_flag[2 * cb + cr - 1])) {
    unit.joint = cb ? 1 + cr : 3;
  }

  // The colour transform takes all three blocks, empty or not.
  const bool all = cu_.colour_transform && (unit.coded[0] || cb || cr);
  if (unit.coded[0] || all) unit.block[0] = read_block(unit.area, 0, 0, unit.coded[0]);
  const Area& area = cu_.partitions != Direction::kNone ? cu_.area : unit.area;
  if (unit.joint != 0) {
    unit.block[1] = read_block(area, 1, cb ? 1 : 2, true);
    packet_.transforms.back().joint_chroma = unit.joint;
    unit.block[2] = all ? read_block(area, 2, 2, false) : unit.block[1];
    return;
  }
  if (cb || all) unit.block[1] = read_block(area, 1, 1, cb);
  if (cr || all) unit.block[2] = read_block(area, 2, 2, cr);
}

// Adds a TransformBlock with its place and its levels; the emitter completes it. Returns its index in the CTU.
uint16_t SliceParser::read_block(const Area& area, int plane, int component, bool coded) {
  const auto index = static_cast<uint16_t>(packet_.transforms.size() - emitter_.first_transform());
  TransformBlock& block = packet_.transforms.push_back({});
  block.x = area.x >> format_.shift_x(plane);
  block.y = area.y >> format_.shift_y(plane);
  block.log2_width = floor_log2(area.width) - format_.shift_x(plane);
  block.log2_height = floor_log2(area.height) - format_.shift_y(plane);
  block.plane = plane;
  block.matrix = TransformBlock::kFlatMatrix;
  if (!coded) return index;

  const int chroma = plane != 0 ? 1 : 0;
  const int log2_longer = std::max(block.log2_width, block.log2_height);
  const bool skip =
      cu_.bdpcm[chroma] || (sps_.transform_skip_enabled_flag && log2_longer <= sps_.log2_transform_skip_max_size &&
                            cu_.sbt == Direction::kNone && (plane != 0 || cu_.partitions == Direction::kNone) &&
                            flag(contexts_.transform_skip_flag[chroma]));
  if (skip) {
    block.horizontal = block.vertical = Transform::kSkip;
    cu_.any_transform_skip = true;
    cu_.luma_transform_skip |= plane == 0;
    if (!header_->ts_residual_coding_disabled_flag) {
      residuals_.read_transform_skip(block, cu_.bdpcm[chroma]);
      return index;
    }
  }
  // The sine transforms keep 16 coefficients of 32.
  const bool sine = cu_.sbt != Direction::kNone && sps_.mts_enabled_flag && plane == 0 && log2_longer <= 5;
  const ResidualExtent extent = residuals_.read(block, component, sine ? 4 : 5);

  const bool beyond_dc = extent.last_sub_block > 0 || extent.last_position > 0;
  if (block.log2_width >= 2 && block.log2_height >= 2) {
    const bool keeps_eight = block.log2_width == block.log2_height && log2_longer <= 3;
    cu_.lfnst_beyond_dc |= beyond_dc;
    cu_.lfnst_overflows |= extent.last_sub_block > 0 || (keeps_eight && extent.last_position > 7);
  }
  if (plane == 0) {
    cu_.mts_beyond_dc |= beyond_dc;
    cu_.mts_overflows |= extent.beyond_sixteen;
  }
  return index;
}

void SliceParser::read_qp_delta() {
  qp_delta_is_due_ = false;
  int magnitude = 0;
  while (magnitude < 5 && flag(contexts_.cu_qp_delta_abs[magnitude == 0 ? 0 : 1])) ++magnitude;
  if (magnitude == 0) return;
  if (magnitude == 5) magnitude += read_exp_golomb(decoder_, 0);
  const int delta = decoder_.bypass() ? -magnitude : magnitude;
  const int offset = sps_.qp_bd_offset;
  require(delta >= -(32 + offset / 2) && delta <= 31 + offset / 2, "a QP difference is out of range");
  qp_ = cu_.qp = (qp_ + delta + 64 + 2 * offset) % (64 + offset) - offset;
}

void SliceParser::read_chroma_qp_offset() {
  chroma_offset_is_due_ = false;
  int entry = flag(contexts_.cu_chroma_qp_offset_flag) ? 1 : 0;
  while (entry > 0 && entry < pps_.chroma_qp_offset_list_len && flag(contexts_.cu_chroma_qp_offset_idx)) ++entry;
  emitter_.set_chroma_qp_offset(entry);
}

// lfnst_idx and mts_idx.
void SliceParser::read_transform_choice() {
  const int log2_longer = std::max(cu_.log2_width, cu_.log2_height);
  const bool intra = cu_.mode == PredMode::kIntra;
  const bool partitioned = cu_.partitions != Direction::kNone;
  if (sps_.lfnst_enabled_flag && intra && !cu_.any_transform_skip && !cu_.lfnst_overflows &&
      (partitioned || cu_.lfnst_beyond_dc) && log2_longer <= sps_.log2_max_tb_size) {
    const Area& area = cu_.units[0].area;
    const int plane = cu_.has_luma ? 0 : 1;
    if (lfnst_fits(area.width >> format_.shift_x(plane), area.height >> format_.shift_y(plane), cu_.mip) &&
        flag(contexts_.lfnst_idx[cu_.tree == TreeType::kSingle ? 0 : 1])) {
      cu_.lfnst_idx = flag(contexts_.lfnst_idx[2]) ? 2 : 1;
      return;
    }
  }
  const bool is_explicit = intra ? sps_.explicit_mts_intra_enabled_flag
                                 : cu_.mode == PredMode::kInter && sps_.explicit_mts_inter_enabled_flag;
  if (is_explicit && cu_.mts_beyond_dc && !cu_.mts_overflows && !cu_.luma_transform_skip && log2_longer <= 5 &&
      !partitioned && cu_.sbt == Direction::kNone) {
    while (cu_.mts_idx < 4 && flag(contexts_.mts_idx[cu_.mts_idx])) ++cu_.mts_idx;
  }
}

}  // namespace warpdec::vvc
