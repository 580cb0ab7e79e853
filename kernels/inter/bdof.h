// Bi-directional optical flow, H.266 8.5.6.5: refines a bi-prediction by 4x4 blocks, from the gradients of its two
// predictions. It works on units of at most 16x16, each with a border of whole reference samples.
#pragma once

#include "kernels/inter/interpolation.h"

namespace warpdec::inter {

inline constexpr int kRefinementUnit = 16;  // the largest side that BDOF and DMVR treat at once
inline constexpr int kFlowSide = 4;         // of the blocks that share a flow
inline constexpr int kFlowLimit = 15;
inline constexpr int kGradientShift = 6;
inline constexpr int kDifferenceShift = 4;

// From the prediction samples on either side of a position. PROF has the same.
WD_HD constexpr int flow_gradient(int before, int after) {
  return (after >> kGradientShift) - (before >> kGradientShift);
}

// One list's prediction at one position.
struct FlowSample {
  int value, gradient_x, gradient_y;
};

// What one position adds to FlowSums: tempH, tempV, and the negative of diff.
struct FlowTerms {
  int across, down, change;
};

WD_HD FlowTerms flow_terms(const FlowSample& first, const FlowSample& second) {
  return {(first.gradient_x + second.gradient_x) >> 1, (first.gradient_y + second.gradient_y) >> 1,
          (second.value >> kDifferenceShift) - (first.value >> kDifferenceShift)};
}

// Sums over the 6x6 window around a 4x4 block. Where the window leaves the unit, the nearest position inside counts.
struct FlowSums {
  int gx2, gy2, gx_gy, gx_di, gy_di;  // sGx2, sGy2, sGxGy, sGxdI, sGydI

  WD_HD void add(const FlowTerms& terms) {
    const auto [across, down, change] = terms;
    gx2 += with_sign(across, across);
    gy2 += with_sign(down, down);
    gx_gy += with_sign(across, down);
    gx_di += with_sign(change, across);
    gy_di += with_sign(change, down);
  }

 private:
  WD_HD static int with_sign(int value, int of) { return of > 0 ? value : (of < 0 ? -value : 0); }
};

struct Flow {
  int x, y;
};

// The divisor is rounded down to a power of two.
WD_HD int flow_quotient(int dividend, int divisor) {
  if (divisor == 0) return 0;
  return clip3(-kFlowLimit, kFlowLimit, dividend >> floor_log2(divisor));
}

WD_HD Flow solve_flow(const FlowSums& sums) {
  const int x = flow_quotient(sums.gx_di * 4, sums.gx2);
  return {x, flow_quotient(sums.gy_di * 4 - ((x * sums.gx_gy) >> 1), sums.gy2)};
}

// Not yet clipped.
WD_HD int bdof_sample(const FlowSample& first, const FlowSample& second, Flow flow, int depth) {
  const int shift = prediction_headroom(depth) + 1;
  const int correction =
      flow.x * (first.gradient_x - second.gradient_x) + flow.y * (first.gradient_y - second.gradient_y);
  return (first.value + second.value + correction + (1 << (shift - 1))) >> shift;
}

}  // namespace warpdec::inter
