// How a team of lanes interpolates a square piece of one plane.
#pragma once

#include "kernels/inter/window_gpu.h"

namespace warpdec::WD_GPU {

// What one lane holds of a piece.
template <int kRows, typename T = int>
struct Patch {
  T at[kRows][kInterRun];
};

// The lanes lie over the piece in raster order, each on a Patch of kPatchRows rows.
template <int kPieceSide, int kPatchRows, int kFilterTaps>
struct Team {
  static constexpr int kSide = kPieceSide, kRows = kPatchRows, kTaps = kFilterTaps;
  static constexpr int kAcross = kSide / kInterRun;
  static constexpr int kLanes = kAcross * kSide / kRows;
  static constexpr int kBefore = kTaps / 2 - 1;
  static constexpr int kReach = kSide + kTaps - 1;

  struct Shared {
    Run<int32_t, kInterRun> filtered[kReach][kAcross];  // by the first pass
    ReferenceWindow<kReach> window;
  };

  static WD_DEVICE int lane() { return static_cast<int>(threadIdx.x % kLanes); }
  static WD_DEVICE int x() { return lane() % kAcross * kInterRun; }
  static WD_DEVICE int y() { return lane() / kAcross * kRows; }
};

// A filter as bytes of registers. With six taps it is the middle of a luma filter.
template <int kTaps>
class PackedFilter {
 public:
  WD_DEVICE explicit PackedFilter(const int8_t* taps) {
    if constexpr (kTaps == inter::kChromaTaps) {
      words_[0] = __ldg(reinterpret_cast<const uint32_t*>(taps));
    } else {
      constexpr int kSkippedBits = (inter::kLumaTaps - kTaps) / 2 * 8;
      const uint2 words = __ldg(reinterpret_cast<const uint2*>(taps));
      words_[0] = __funnelshift_r(words.x, words.y, kSkippedBits);
      words_[1] = words.y >> kSkippedBits;
    }
  }

  [[nodiscard]] WD_DEVICE int tap(int i) const { return static_cast<int8_t>(words_[i / 4] >> (i % 4 * 8)); }
  // Adds taps 2i and 2i + 1 times a pair of signed samples.
  [[nodiscard]] WD_DEVICE int add_pair(int i, uint32_t pair, int sum) const {
    const auto taps = static_cast<int>(words_[i / 2]);
    return i % 2 == 0 ? __dp2a_lo(static_cast<int>(pair), taps, sum) : __dp2a_hi(static_cast<int>(pair), taps, sum);
  }

 private:
  uint32_t words_[2] = {};
};

// The first pass for one run. 16-bit samples are moved to the signed range, and the sum back by what that took away.
template <typename Sample, int kTaps>
WD_DEVICE Run<int32_t, kInterRun> filter_across(const SamplePairs* samples, const PackedFilter<kTaps>& filter,
                                                int depth) {
  constexpr uint32_t kCentre = sizeof(Sample) == 1 ? 0 : 0x8000;
  constexpr int kLoads = divide_up(kInterRun + kTaps - 1, kInterRun);
  uint32_t pairs[2 * kLoads];
  WD_UNROLL
  for (int i = 0; i < kLoads; ++i) {
    const SamplePairs run = samples[i];
    pairs[2 * i] = run.at[0] ^ kCentre * 0x10001;
    pairs[2 * i + 1] = run.at[1] ^ kCentre * 0x10001;
  }
  Run<int32_t, kInterRun> result;
  WD_UNROLL
  for (int x = 0; x < kInterRun; ++x) {
    int sum = 64 * kCentre;
    WD_UNROLL
    for (int i = 0; i < kTaps / 2; ++i) {
      const uint32_t* first = pairs + x / 2 + i;
      sum = filter.add_pair(i, x % 2 == 0 ? first[0] : __funnelshift_r(first[0], first[1], 16), sum);
    }
    result.at[x] = sum >> inter::first_pass_shift(depth);
  }
  return result;
}

// From an unscaled reference. Lanes outside `width` and `height` take part too, and get zeros.
template <class T, typename Sample>
WD_DEVICE Patch<T::kRows> interpolate(const Plane& reference, const inter::Sampling& sampling, int depth, int width,
                                      int height, typename T::Shared& shared) {
  const int left = (sampling.x.start >> inter::Axis::kFractionBits) - T::kBefore;
  const int top = (sampling.y.start >> inter::Axis::kFractionBits) - T::kBefore;
  const int rows = height + T::kTaps - 1;
  shared.window.template load<Sample, T::kLanes>(reference, sampling,
                                                 {left, top, left + width + T::kTaps - 1, top + rows});
  const int run = T::lane() % T::kAcross;
  const PackedFilter<T::kTaps> across(sampling.x.filter(0));
  for (int y = T::lane() / T::kAcross; y < rows && T::x() < width; y += T::kLanes / T::kAcross) {
    shared.filtered[y][run] = filter_across<Sample>(&shared.window.runs[y][run], across, depth);
  }
  group_sync(T::kLanes);

  Patch<T::kRows> patch{};
  if (T::x() >= width || T::y() >= height) return patch;
  const PackedFilter<T::kTaps> down(sampling.y.filter(0));
  WD_UNROLL
  for (int i = 0; i < T::kRows + T::kTaps - 1; ++i) {
    const Run<int32_t, kInterRun> row = shared.filtered[T::y() + i][run];
    WD_UNROLL
    for (int j = 0; j < T::kRows * kInterRun; ++j) {
      const int tap = i - j / kInterRun;
      if (tap >= 0 && tap < T::kTaps) patch.at[j / kInterRun][j % kInterRun] += down.tap(tap) * row.at[j % kInterRun];
    }
  }
  WD_UNROLL
  for (int j = 0; j < T::kRows * kInterRun; ++j) patch.at[j / kInterRun][j % kInterRun] >>= inter::kSecondPassShift;
  return patch;
}

// The first pass of a 4x4 piece whose reference is at most twice as large as the picture.
struct ScaledRows {
  Run<int32_t, kInterRun> filtered[2 * (kInterRun - 1) + inter::kLumaTaps];
};

// A 4x4 piece from a reference of any scale. Its four lanes take a column each, and then a row each, so that each
// keeps one filter.
template <int kTaps, typename Sample>
WD_DEVICE Patch<1> interpolate_scaled(const Plane& reference, const inter::Sampling& sampling, int depth,
                                      ScaledRows& shared) {
  const auto lane = static_cast<int>(threadIdx.x % kInterRun);
  const int top = sampling.y.first_tap(0);
  const int rows = sampling.y.first_tap(kInterRun - 1) + kTaps - top;
  const PackedFilter<kTaps> across(sampling.x.filter(lane));
  int columns[kTaps];
  WD_UNROLL
  for (int i = 0; i < kTaps; ++i) columns[i] = sampling.x.confine(sampling.x.first_tap(lane) + i);
  group_sync(kInterRun);
  WD_NO_UNROLL
  for (int y = 0; y < rows; ++y) {
    const Sample* row = reference.at<Sample>(0, sampling.y.confine(top + y));
    int sum = 0;
    WD_UNROLL
    for (int i = 0; i < kTaps; ++i) sum += across.tap(i) * __ldg(row + columns[i]);
    shared.filtered[y].at[lane] = sum >> inter::first_pass_shift(depth);
  }
  group_sync(kInterRun);

  const PackedFilter<kTaps> down(sampling.y.filter(lane));
  Patch<1> patch{};
  WD_UNROLL
  for (int i = 0; i < kTaps; ++i) {
    const Run<int32_t, kInterRun> row = shared.filtered[sampling.y.first_tap(lane) - top + i];
    WD_UNROLL
    for (int x = 0; x < kInterRun; ++x) patch.at[0][x] += down.tap(i) * row.at[x];
  }
  WD_UNROLL
  for (int& value : patch.at[0]) value >>= inter::kSecondPassShift;
  return patch;
}

}  // namespace warpdec::WD_GPU
