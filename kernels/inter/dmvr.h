// Decoder-side motion vector refinement, H.266 8.5.3: moves the two vectors of a unit of at most 16x16 in opposite
// directions, to where bilinear predictions from the two references differ least.
#pragma once

#include <cstdint>

#include "kernels/inter/bdof.h"
#include "kernels/packets.h"

namespace warpdec::inter {

inline constexpr int kDmvrRange = 2;  // whole samples each way
inline constexpr int kDmvrSpan = 2 * kDmvrRange + 1;
inline constexpr int kDmvrCandidates = kDmvrSpan * kDmvrSpan;  // in raster order
inline constexpr int kDmvrCentre = kDmvrCandidates / 2;
inline constexpr int kDmvrDepth = 10;  // of the bilinear predictions

WD_HD constexpr int refinement_side(int block_side) {
  return block_side < kRefinementUnit ? block_side : kRefinementUnit;
}

// The index of the DmvrOffset for the unit whose corner is (x, y) inside the block.
WD_HD uint32_t refinement_unit(const InterBlock& block, int x, int y) {
  const int across = (block.width + kRefinementUnit - 1) / kRefinementUnit;
  return block.extra + y / kRefinementUnit * across + x / kRefinementUnit;
}

// 8.5.3.2.2, from the four samples around a position. Phases are in 1/16 samples.
WD_HD int bilinear_sample(int top_left, int top_right, int bottom_left, int bottom_right, int phase_x, int phase_y,
                          int depth) {
  const auto mix = [](int a, int b, int phase, int shift) {
    return (a * (16 - phase) + b * phase + (1 << (shift - 1))) >> shift;
  };
  const int shift = depth + 4 - kDmvrDepth;
  if (phase_x == 0) return mix(top_left, bottom_left, phase_y, shift);
  return mix(mix(top_left, top_right, phase_x, shift), mix(bottom_left, bottom_right, phase_x, shift), phase_y, 4);
}

struct Refinement {
  DmvrOffset offset;
  bool allows_bdof;  // the predictions still differ enough
};

// A candidate's cost is the sum of absolute differences over the even rows. That of no offset is favoured.
WD_HD constexpr int favoured_cost(int cost) { return cost - (cost >> 2); }
WD_HD constexpr bool worth_searching(int centre_cost, int area) { return favoured_cost(centre_cost) >= area; }

// 8.5.3.5: the vertex of the parabola through three costs of which the middle one is least, in 1/16 samples.
WD_HD int parabola_vertex(int before, int least, int after) {
  const int curvature = before + after - 2 * least;
  return curvature == 0 ? 0 : 8 * (before - after) / curvature;
}

// `costs` has every candidate's, with the centre's already favoured; `best` is the index of the one that won.
WD_HD Refinement refinement_at(const int* costs, int best, int area) {
  const int whole_x = best % kDmvrSpan - kDmvrRange;
  const int whole_y = best / kDmvrSpan - kDmvrRange;
  int x = 16 * whole_x;
  int y = 16 * whole_y;
  if (whole_x > -kDmvrRange && whole_x < kDmvrRange && whole_y > -kDmvrRange && whole_y < kDmvrRange) {
    x += parabola_vertex(costs[best - 1], costs[best], costs[best + 1]);
    y += parabola_vertex(costs[best - kDmvrSpan], costs[best], costs[best + kDmvrSpan]);
  }
  return {{static_cast<int8_t>(x), static_cast<int8_t>(y)}, costs[best] >= 2 * area};
}

// 8.5.3.4: the centre wins a tie, and after it the first in raster order.
WD_HD int cheapest_candidate(const int* costs) {
  int best = kDmvrCentre;
  for (int i = 0; i < kDmvrCandidates; ++i) {
    if (costs[i] < costs[best]) best = i;
  }
  return best;
}

WD_HD Mv refined_mv(const InterBlock& block, int list, DmvrOffset offset) {
  const int sign = list == 0 ? 1 : -1;
  return {clip3(kMvMin, kMvMax, block.mv[list].x + sign * offset.x),
          clip3(kMvMin, kMvMax, block.mv[list].y + sign * offset.y)};
}

// Moves the sampling of a unit of width by height samples, in a plane with these shifts, to its refined vector.
WD_HD void refine_sampling(const InterBlock& block, int list, DmvrOffset offset, int shift_x, int shift_y, int width,
                           int height, Sampling& sampling) {
  const Mv mv = refined_mv(block, list, offset);
  sampling.x.refine(width, axis_distance(mv.x - block.mv[list].x, shift_x));
  sampling.y.refine(height, axis_distance(mv.y - block.mv[list].y, shift_y));
}

}  // namespace warpdec::inter
