// How the lanes of one chroma plane predict it from luma.
#pragma once

#include "kernels/intra/block_part_gpu.h"
#include "kernels/intra/cclm.h"

namespace warpdec::WD_GPU {

// fit_models() for one plane. A point has its luma in the high half and its chroma in the low half.
WD_DEVICE intra::LinearModel fit_model(uint32_t low0, uint32_t high0, uint32_t low1, uint32_t high1) {
  const auto exceeds = [](uint32_t a, uint32_t b) { return a > (b | 0xffff); };
  const auto swap_if = [](bool condition, uint32_t& a, uint32_t& b) {
    const uint32_t first = a;
    a = condition ? b : a;
    b = condition ? first : b;
  };
  swap_if(exceeds(low0, low1), low0, low1);
  swap_if(exceeds(high0, high1), high0, high1);
  const bool reversed = exceeds(low0, high1);
  swap_if(reversed, low0, high0);
  swap_if(reversed, low1, high1);
  swap_if(exceeds(low1, high0), low1, high0);
  const auto mean = [](uint32_t a, uint32_t b, int half) {
    return (unsigned_half(a, half) + unsigned_half(b, half) + 1) >> 1;
  };
  return intra::line_through(mean(low0, low1, 1), mean(high0, high1, 1), mean(low0, low1, 0), mean(high0, high1, 0));
}

// Each lane fetches one of the four points, and takes the others from its neighbours.
template <typename Sample>
WD_DEVICE intra::LinearModel linear_model(const InOrderBlock& block, const intra::CollocatedLuma<Sample>& luma,
                                          const BlockPart<Sample, 2>& part) {
  const intra::CclmPicks picks(block);
  if (picks.empty()) return intra::grey_model(part.depth());
  const intra::CclmPicks::Position at = picks[static_cast<int>(threadIdx.x % 4)];
  const uint32_t own = pack_halves(*part.samples().at(at.x, at.y), luma(at.x, at.y));
  const auto point = [own](int index) { return __shfl_sync(kWholeWarp, own, index, 4); };
  return fit_model(point(0), point(1), point(2), point(3));
}

// Two samples of CollocatedLuma inside a 4:2:0 block, from one wide load for each row.
template <typename Sample>
WD_DEVICE Run<int, 2> subsampled_pair(const intra::CollocatedLuma<Sample>& luma, int x, int y) {
  const auto stride = static_cast<int>(luma.stride);
  const Sample* at = luma.origin + 2 * (y * stride + x);
  const int before = x == 0 && !luma.has_left ? 0 : -1;
  const Run<Sample, 4> upper = load_run<4>(at);
  const Run<Sample, 4> lower = load_run<4>(at + stride);
  const auto across = [before](const Sample* row, const Run<Sample, 4>& run, int i) {
    return (i == 0 ? row[before] : run.at[1]) + 2 * run.at[2 * i] + run.at[2 * i + 1];
  };
  if (!luma.cross) {
    const auto box = [&](int i) { return (across(at, upper, i) + across(at + stride, lower, i) + 4) >> 3; };
    return {{box(0), box(1)}};
  }
  const Run<Sample, 4> above = load_run<4>(y == 0 && !luma.has_above ? at : at - stride);
  const auto cross = [&](int i) {
    return (across(at, upper, i) + 2 * upper.at[2 * i] + above.at[2 * i] + lower.at[2 * i] + 4) >> 3;
  };
  return {{cross(0), cross(1)}};
}

template <typename Sample>
WD_DEVICE void predict_from_luma(const DevicePicture& picture, const InOrderBlock& block,
                                 const BlockPart<Sample, 2>& part) {
  const intra::CollocatedLuma<Sample> luma(*picture.view.parameters, picture.frame[0], block);
  const intra::LinearModel model = linear_model(block, luma, part);
  if (luma.shift_y == 0) return part.finish([&](int x, int y) { return model(luma(x, y), part.max_value()); });
  part.finish_runs([&](int x, int y) {
    const Run<int, 2> pair = subsampled_pair(luma, x, y);
    return Run<int, 2>{{model(pair.at[0], part.max_value()), model(pair.at[1], part.max_value())}};
  });
}

}  // namespace warpdec::WD_GPU
