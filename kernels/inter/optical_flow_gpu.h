// BDOF and PROF on predictions that stay in a team's registers. Neighbouring samples come by shuffles.
#pragma once

#include "kernels/inter/affine.h"
#include "kernels/inter/bdof.h"
#include "kernels/inter/interpolation_gpu.h"

namespace warpdec::WD_GPU {

// What the lane that many patches to the right and down passes in; undefined where there is none.
template <class T>
WD_DEVICE int from_neighbour(int value, int right, int down) {
  return __shfl_sync(group_mask(T::kLanes), value, T::lane() + right + down * T::kAcross, T::kLanes);
}

// flow_gradient() across and down, as the halves of a word. The window is still that of the prediction.
template <class T>
WD_DEVICE Patch<T::kRows, uint32_t> flow_gradients(const Patch<T::kRows>& patch, const Fetch& fetch, int depth,
                                                   int width, int height, const typename T::Shared& shared) {
  // The border is of the nearest whole samples.
  const uint16_t* own =
      shared.window.at(shared.window.skew_of(fetch) + T::kBefore + T::x() + (fetch.filter(0) >> 3 & 1),
                       T::kBefore + T::y() + (fetch.filter(1) >> 3 & 1));
  const auto border = [&](int x, int y) {
    return own[y * 2 * ReferenceWindow<T::kReach>::kPitch + x] >>
           (inter::kGradientShift - inter::prediction_headroom(depth));
  };
  // The patch with a sample more on each side, less the corners.
  int coarse[T::kRows + 2][kInterRun + 2];
  for_each_in_patch<T::kRows>([&](int x, int y) { coarse[y + 1][x + 1] = patch.at[y][x] >> inter::kGradientShift; });
  WD_UNROLL
  for (int x = 1; x <= kInterRun; ++x) {
    coarse[0][x] = from_neighbour<T>(coarse[T::kRows][x], 0, -1);
    coarse[T::kRows + 1][x] = from_neighbour<T>(coarse[1][x], 0, 1);
    if (T::y() == 0) coarse[0][x] = border(x - 1, -1);
    if (T::y() + T::kRows == height) coarse[T::kRows + 1][x] = border(x - 1, T::kRows);
  }
  WD_UNROLL
  for (int y = 1; y <= T::kRows; ++y) {
    coarse[y][0] = T::kAcross > 1 ? from_neighbour<T>(coarse[y][kInterRun], -1, 0) : 0;
    coarse[y][kInterRun + 1] = T::kAcross > 1 ? from_neighbour<T>(coarse[y][1], 1, 0) : 0;
    if (T::x() == 0) coarse[y][0] = border(-1, y - 1);
    if (T::x() + kInterRun == width) coarse[y][kInterRun + 1] = border(kInterRun, y - 1);
  }
  Patch<T::kRows, uint32_t> gradients;
  for_each_in_patch<T::kRows>([&](int x, int y) {
    gradients.at[y][x] = pack_halves(coarse[y + 1][x + 2] - coarse[y + 1][x], coarse[y + 2][x + 1] - coarse[y][x + 1]);
  });
  return gradients;
}

// prof_mv() of both lists, which is the same in all sub-blocks of a block.
class ProfMotion {
 public:
  // `lane` is one of `lanes` that all call it. `models` leads to list 0's.
  WD_DEVICE void derive(const InterBlock& block, const AffineModel* models, int lane, int lanes) {
    constexpr int kSide = inter::kAffineSide;
    WD_NO_UNROLL
    for (int i = lane; i < 2 * kSide * kSide; i += lanes) {
      if (block.ref[i >> 4] < 0) continue;
      const Mv mv = inter::prof_mv(models[i >> 4], i & 3, i >> 2 & 3);
      bytes_[i] = static_cast<uint16_t>(pack_bytes(mv.x, mv.y));
    }
  }

  // Refines row `y` of a sub-block.
  WD_DEVICE void apply(int list, int y, const Patch<1, uint32_t>& gradients, int depth, Patch<1>& patch) const {
    const auto row =
        load_run<2>(reinterpret_cast<const uint32_t*>(&bytes_[(list * inter::kAffineSide + y) * kInterRun]));
    const int limit = inter::prof_limit(depth);
    WD_UNROLL
    for (int x = 0; x < kInterRun; ++x) {
      patch.at[0][x] += clip3(-limit, limit - 1, dot_signed(gradients.at[0][x], row.at[x / 2], x % 2, 0));
    }
  }

 private:
  alignas(8) uint16_t bytes_[2 * inter::kAffineSide * inter::kAffineSide];  // by list, row and column: x, then y
};

// A lane's half of a 4x4 block, in one list.
struct FlowPatch {
  Patch<2> values;
  Patch<2, uint32_t> gradients;
};

// FlowSums::add(), with signs as factors.
WD_DEVICE void add_flow_terms(const inter::FlowTerms& terms, inter::FlowSums& sums) {
  const int across_sign = clip3(-1, 1, terms.across);
  const int down_sign = clip3(-1, 1, terms.down);
  sums.gx2 += across_sign * terms.across;
  sums.gy2 += down_sign * terms.down;
  sums.gx_gy += down_sign * terms.across;
  sums.gx_di += across_sign * terms.change;
  sums.gy_di += down_sign * terms.change;
}

// Over row `y` of the lane's patch, and one position more on each side.
template <class T>
WD_DEVICE inter::FlowSums row_sums(const FlowPatch& first, const FlowPatch& second, int y, int width) {
  constexpr uint32_t kEachHalf = 0x01000001;  // bytes 1 0 0 1
  inter::FlowTerms terms[kInterRun];
  inter::FlowSums sums{};
  WD_UNROLL
  for (int x = 0; x < kInterRun; ++x) {
    const auto mean = [&](int half) {
      return dot_signed(first.gradients.at[y][x], kEachHalf, half,
                        dot_signed(second.gradients.at[y][x], kEachHalf, half, 0)) >>
             1;
    };
    terms[x] = {
        mean(0), mean(1),
        (second.values.at[y][x] >> inter::kDifferenceShift) - (first.values.at[y][x] >> inter::kDifferenceShift)};
    add_flow_terms(terms[x], sums);
  }
  const auto add_beside = [&](const inter::FlowTerms& near, const inter::FlowTerms& far, int right, bool at_edge) {
    const inter::FlowTerms beside{from_neighbour<T>(far.across, right, 0), from_neighbour<T>(far.down, right, 0),
                                  from_neighbour<T>(far.change, right, 0)};
    add_flow_terms({at_edge ? near.across : beside.across, at_edge ? near.down : beside.down,
                    at_edge ? near.change : beside.change},
                   sums);
  };
  add_beside(terms[0], terms[kInterRun - 1], -1, T::x() == 0);
  add_beside(terms[kInterRun - 1], terms[0], 1, T::x() + kInterRun == width);
  return sums;
}

// The flow of the lane's 4x4 block.
template <class T>
WD_DEVICE inter::Flow block_flow(const FlowPatch& first, const FlowPatch& second, int width, int height) {
  const inter::FlowSums upper = row_sums<T>(first, second, 0, width);
  const inter::FlowSums lower = row_sums<T>(first, second, 1, width);
  // Each half of a block offers its outer row to the block beyond, and at the unit's edge takes that row itself.
  const bool upper_half = T::y() % inter::kFlowSide == 0;
  const int outward = T::y() == 0 || T::y() + T::kRows == height ? 0 : (upper_half ? -1 : 1);
  const auto whole = [&](int inter::FlowSums::*sum) {
    const int beyond = from_neighbour<T>(upper_half ? upper.*sum : lower.*sum, 0, outward);
    const int half = upper.*sum + lower.*sum + beyond;
    return half + __shfl_xor_sync(kWholeWarp, half, T::kAcross);
  };
  using Sums = inter::FlowSums;
  return inter::solve_flow(
      {whole(&Sums::gx2), whole(&Sums::gy2), whole(&Sums::gx_gy), whole(&Sums::gx_di), whole(&Sums::gy_di)});
}

// bdof_sample() for the lane's patch.
template <class T>
WD_DEVICE Patch<2> apply_bdof(const FlowPatch& first, const FlowPatch& second, int depth, int width, int height) {
  static_assert(T::kLanes == kWarpSize);
  const inter::Flow flow = block_flow<T>(first, second, width, height);
  const uint32_t forth = pack_bytes(flow.x, flow.y);
  const uint32_t back = pack_bytes(-flow.x, -flow.y);
  const int shift = inter::prediction_headroom(depth) + 1;
  Patch<2> samples;
  for_each_in_patch<2>([&](int x, int y) {
    const int sum = first.values.at[y][x] + second.values.at[y][x] + (1 << (shift - 1));
    samples.at[y][x] =
        dot_signed(first.gradients.at[y][x], forth, 0, dot_signed(second.gradients.at[y][x], back, 0, sum)) >> shift;
  });
  return samples;
}

}  // namespace warpdec::WD_GPU
