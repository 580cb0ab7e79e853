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
WD_DEVICE Patch<T::kRows, uint32_t> flow_gradients(const Patch<T::kRows>& patch, const inter::Sampling& sampling,
                                                   int depth, int width, int height, const typename T::Shared& shared) {
  const int left = T::x() + T::kBefore + sampling.x.nearest(0) - (sampling.x.start >> inter::Axis::kFractionBits);
  const int top = T::y() + T::kBefore + sampling.y.nearest(0) - (sampling.y.start >> inter::Axis::kFractionBits);
  const auto border = [&](int x, int y) {
    return shared.window.at(left + x, top + y) << inter::prediction_headroom(depth);
  };
  int above[kInterRun];
  int below[kInterRun];
  WD_UNROLL
  for (int x = 0; x < kInterRun; ++x) {
    above[x] = from_neighbour<T>(patch.at[T::kRows - 1][x], 0, -1);
    below[x] = from_neighbour<T>(patch.at[0][x], 0, 1);
    if (T::y() == 0) above[x] = border(x, -1);
    if (T::y() + T::kRows == height) below[x] = border(x, T::kRows);
  }
  Patch<T::kRows, uint32_t> gradients;
  WD_UNROLL
  for (int y = 0; y < T::kRows; ++y) {
    int before = T::kAcross > 1 ? from_neighbour<T>(patch.at[y][kInterRun - 1], -1, 0) : 0;
    int after = T::kAcross > 1 ? from_neighbour<T>(patch.at[y][0], 1, 0) : 0;
    if (T::x() == 0) before = border(-1, y);
    if (T::x() + kInterRun == width) after = border(kInterRun, y);
    WD_UNROLL
    for (int x = 0; x < kInterRun; ++x) {
      gradients.at[y][x] = pack_halves(
          inter::flow_gradient(x == 0 ? before : patch.at[y][x - 1], x == kInterRun - 1 ? after : patch.at[y][x + 1]),
          inter::flow_gradient(y == 0 ? above[x] : patch.at[y - 1][x],
                               y == T::kRows - 1 ? below[x] : patch.at[y + 1][x]));
    }
  }
  return gradients;
}

// Refines the prediction of an affine sub-block that a team has just interpolated.
template <class T>
WD_DEVICE void apply_prof(const AffineModel& model, const inter::Sampling& sampling, int depth,
                          const typename T::Shared& shared, Patch<1>& patch) {
  const Patch<1, uint32_t> gradients = flow_gradients<T>(patch, sampling, depth, T::kSide, T::kSide, shared);
  WD_UNROLL
  for (int x = 0; x < kInterRun; ++x) {
    const uint32_t both = gradients.at[0][x];
    patch.at[0][x] += inter::prof_correction(inter::prof_mv(model, x, T::y()), low_half(both), high_half(both), depth);
  }
}

// A lane's half of a 4x4 block, in one list.
struct FlowPatch {
  Patch<2> values;
  Patch<2, uint32_t> gradients;

  [[nodiscard]] WD_DEVICE inter::FlowSample at(int x, int y) const {
    return {values.at[y][x], low_half(gradients.at[y][x]), high_half(gradients.at[y][x])};
  }
};

// The FlowTerms of a unit, from which each lane sums half a window.
class FlowField {
 public:
  WD_DEVICE void set(int x, int y, const inter::FlowTerms& terms) {
    packed_[y][x] = make_uint2(pack_halves(terms.across, terms.down), terms.change);
  }
  [[nodiscard]] WD_DEVICE inter::FlowTerms at(int x, int y) const {
    const uint2 packed = packed_[y][x];
    return {low_half(packed.x), high_half(packed.x), static_cast<int>(packed.y)};
  }

 private:
  uint2 packed_[inter::kRefinementUnit][inter::kRefinementUnit + 1];  // the spare column spreads rows over the banks
};

// The flow of the lane's 4x4 block.
template <class T>
WD_DEVICE inter::Flow block_flow(const FlowField& field, int width, int height) {
  const bool upper_half = T::y() % inter::kFlowSide == 0;
  const int first_row = upper_half ? T::y() - 1 : T::y();
  inter::FlowSums sums{};
  WD_NO_UNROLL
  for (int y = first_row; y <= first_row + T::kRows; ++y) {
    WD_UNROLL
    for (int x = -1; x <= kInterRun; ++x) sums.add(field.at(clip3(0, width - 1, T::x() + x), clip3(0, height - 1, y)));
  }
  const auto whole = [&](int half) { return half + from_neighbour<T>(half, 0, upper_half ? 1 : -1); };
  return inter::solve_flow({whole(sums.gx2), whole(sums.gy2), whole(sums.gx_gy), whole(sums.gx_di), whole(sums.gy_di)});
}

// Samples that are not yet clipped. `field` may take the place of what the team has read so far.
template <class T>
WD_DEVICE Patch<2> apply_bdof(const FlowPatch& first, const FlowPatch& second, int depth, int width, int height,
                              FlowField& field) {
  FlowPatch both;  // the sum of the values and the difference of the gradients: all that bdof_sample() needs
  group_sync(T::kLanes);
  WD_UNROLL
  for (int i = 0; i < 2 * kInterRun; ++i) {
    const int x = i % kInterRun;
    const int y = i / kInterRun;
    field.set(T::x() + x, T::y() + y, inter::flow_terms(first.at(x, y), second.at(x, y)));
    both.values.at[y][x] = first.values.at[y][x] + second.values.at[y][x];
    both.gradients.at[y][x] = __vsub2(first.gradients.at[y][x], second.gradients.at[y][x]);
  }
  group_sync(T::kLanes);
  const inter::Flow flow = block_flow<T>(field, width, height);
  Patch<2> samples;
  WD_UNROLL
  for (int i = 0; i < 2 * kInterRun; ++i) {
    const int x = i % kInterRun;
    const int y = i / kInterRun;
    samples.at[y][x] = inter::bdof_sample(both.at(x, y), {}, flow, depth);
  }
  return samples;
}

}  // namespace warpdec::WD_GPU
