#include "kernels/inter/motion_ref.h"

#include <algorithm>
#include <cstdlib>

namespace warpdec::inter::ref {
namespace {

// 8.5.2.14.
Mv rounded(Mv mv, int right_shift) {
  const int offset = 1 << (right_shift - 1);
  return {(mv.x + offset - (mv.x >= 0 ? 1 : 0)) >> right_shift, (mv.y + offset - (mv.y >= 0 ? 1 : 0)) >> right_shift};
}

Mv clipped(Mv mv, int low, int high) { return {std::clamp(mv.x, low, high), std::clamp(mv.y, low, high)}; }

}  // namespace

Mv affine_luma_mv(const AffineModel& model, const InterBlock& block, int x_sb_idx, int y_sb_idx) {
  const auto [mv_scale_hor, mv_scale_ver] = model.origin;
  const auto [d_hor_x, d_ver_x] = model.per_column;
  const auto [d_hor_y, d_ver_y] = model.per_row;
  const int x_pos_cb = model.fallback != 0 ? block.width / 2 : 2 + 4 * x_sb_idx;
  const int y_pos_cb = model.fallback != 0 ? block.height / 2 : 2 + 4 * y_sb_idx;
  const Mv mv = {mv_scale_hor + d_hor_x * x_pos_cb + d_hor_y * y_pos_cb,
                 mv_scale_ver + d_ver_x * x_pos_cb + d_ver_y * y_pos_cb};
  return clipped(rounded(mv, 7), -(1 << 17), (1 << 17) - 1);
}

Mv affine_chroma_mv(const AffineModel& model, const InterBlock& block, int x_sb_idx, int y_sb_idx, int sub_width,
                    int sub_height) {
  const int x = x_sb_idx * sub_width, y = y_sb_idx * sub_height;
  const Mv first = affine_luma_mv(model, block, x, y);
  if (sub_width == 1 && sub_height == 1) return first;
  const Mv last = affine_luma_mv(model, block, x + sub_width - 1, y + sub_height - 1);
  return rounded({first.x + last.x, first.y + last.y}, 1);
}

Mv affine_diff_mv(const AffineModel& model, int x, int y) {
  constexpr int kDmvLimit = 1 << 5;
  const auto [d_hor_x, d_ver_x] = model.per_column;
  const auto [d_hor_y, d_ver_y] = model.per_row;
  const int pos_offset_x = 6 * d_hor_x + 6 * d_hor_y, pos_offset_y = 6 * d_ver_x + 6 * d_ver_y;
  const Mv diff = {x * 4 * d_hor_x + y * 4 * d_hor_y - pos_offset_x, x * 4 * d_ver_x + y * 4 * d_ver_y - pos_offset_y};
  return clipped(rounded(diff, 8), -kDmvLimit + 1, kDmvLimit - 1);
}

GeometricSplit::GeometricSplit(const InterBlock& block) {
  const int angle_idx = kGpmAngle[block.gpm_partition], distance_idx = kGpmDistance[block.gpm_partition];
  displacement_x_ = angle_idx;
  displacement_y_ = (angle_idx + 8) % 32;
  is_flip_ = angle_idx >= 13 && angle_idx <= 27;
  offset_x_ = -block.width / 2;
  offset_y_ = -block.height / 2;
  const int direction = angle_idx < 16 ? 1 : -1;
  if (angle_idx % 16 == 8 || (angle_idx % 16 != 0 && block.height >= block.width)) {  // shiftHor is 0
    offset_y_ += direction * ((distance_idx * block.height) >> 3);
  } else {
    offset_x_ += direction * ((distance_idx * block.width) >> 3);
  }
}

int GeometricSplit::weight(int x_l, int y_l) const {
  const int weight_idx = ((x_l + offset_x_) * 2 + 1) * kGpmSlope[displacement_x_] +
                         ((y_l + offset_y_) * 2 + 1) * kGpmSlope[displacement_y_];
  const int weight_idx_l = is_flip_ ? 32 - weight_idx : 32 + weight_idx;
  return std::clamp((weight_idx_l + 4) >> 3, 0, 8);
}

int GeometricSplit::stored_type(int x_sb_idx, int y_sb_idx) const {
  const int motion_idx = ((4 * x_sb_idx + offset_x_) * 2 + 5) * kGpmSlope[displacement_x_] +
                         ((4 * y_sb_idx + offset_y_) * 2 + 5) * kGpmSlope[displacement_y_];
  if (std::abs(motion_idx) < 32) return 2;
  const int flip = is_flip_ ? 1 : 0;
  return motion_idx <= 0 ? 1 - flip : flip;
}

}  // namespace warpdec::inter::ref
