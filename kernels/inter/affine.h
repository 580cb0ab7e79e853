// Affine prediction by 4x4 sub-blocks, H.266 8.5.5.9, and its refinement by optical flow (PROF), 8.5.6.4.
#pragma once

#include "kernels/packets.h"

namespace warpdec::inter {

inline constexpr int kAffineSide = 4;  // of a sub-block, in every plane

// The vector of the sub-block whose corner is (x, y) inside the block, in samples of a plane with these shifts. A
// chroma sub-block takes the mean of the first and the last luma sub-block that it covers.
WD_HD Mv sub_block_mv(const AffineModel& model, const InterBlock& block, int shift_x, int shift_y, int x, int y) {
  const int left = x << shift_x;
  const int top = y << shift_y;
  const Mv first = affine_mv(model, block.width, block.height, left, top);
  if (shift_x == 0) return first;
  const Mv last = affine_mv(model, block.width, block.height, left + kAffineSide, top + kAffineSide * shift_y);
  return {round_mv(first.x + last.x, 1), round_mv(first.y + last.y, 1)};
}

inline constexpr int kProfMvLimit = 31;

// diffMv: how far the motion at (x, y) of any sub-block is from that of its centre, in 1/32 samples.
WD_HD Mv prof_mv(const AffineModel& model, int x, int y) {
  const int from_x = 2 * x - (kAffineSide - 1);
  const int from_y = 2 * y - (kAffineSide - 1);
  return {clip3(-kProfMvLimit, kProfMvLimit, round_mv(model.per_column.x * from_x + model.per_row.x * from_y, 7)),
          clip3(-kProfMvLimit, kProfMvLimit, round_mv(model.per_column.y * from_x + model.per_row.y * from_y, 7))};
}

// Whether PROF changes the block: in a gentle field, every diffMv rounds to 0.
WD_HD bool has_prof_motion(const AffineModel& model) {
  const auto moves = [](Mv mv) { return mv.x != 0 || mv.y != 0; };
  return model.optical_flow != 0 && (moves(prof_mv(model, 0, 0)) || moves(prof_mv(model, kAffineSide - 1, 0)));
}

// dILimit.
WD_HD constexpr int prof_limit(int depth) { return 1 << (depth > 12 ? depth + 1 : 13); }

// What PROF adds to a prediction sample. The gradients are those of flow_gradient().
WD_HD int prof_correction(Mv mv, int gradient_x, int gradient_y, int depth) {
  return clip3(-prof_limit(depth), prof_limit(depth) - 1, gradient_x * mv.x + gradient_y * mv.y);
}

}  // namespace warpdec::inter
