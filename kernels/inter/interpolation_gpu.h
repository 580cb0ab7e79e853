// How a team of lanes interpolates a square piece of one plane. Both passes are dot products over pairs of samples.
#pragma once

#include "kernels/inter/window_gpu.h"
#include "kernels/planes.h"

namespace warpdec::WD_GPU {

inline constexpr int kInterRun = 4;  // the samples of a row that a lane holds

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
  static constexpr int kRowPairs = (kReach + 1) / 2;
  static constexpr int kPhaseBits = kTaps == inter::kChromaTaps ? 5 : 4;

  struct Shared {
    ReferenceWindow<kReach> window;
    alignas(16) uint32_t filtered[kRowPairs][kSide];  // by the first pass: an even row, and the next in the high half
  };

  static WD_DEVICE int lane() { return static_cast<int>(thread_index() % kLanes); }
  static WD_DEVICE int x() { return static_cast<int>(thread_index() % kAcross * kInterRun); }
  static WD_DEVICE int y() { return static_cast<int>(thread_index() % kLanes / kAcross * kRows); }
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

  // With up to two zeros before it. Moving the taps lets the samples stay in the pairs that they were loaded in.
  [[nodiscard]] WD_DEVICE PackedFilter delayed(int places) const {
    PackedFilter later = *this;
    later.words_[0] = words_[0] << (8 * places);
    later.words_[1] = __funnelshift_l(words_[0], words_[1], 8 * places);
    later.words_[2] = __funnelshift_l(words_[1], 0, 8 * places);
    return later;
  }

  // Adds taps 2i and 2i + 1 times a pair.
  [[nodiscard]] WD_DEVICE int add_unsigned(int i, uint32_t pair, int sum) const {
    return dot_unsigned(pair, words_[i / 2], i % 2, sum);
  }
  [[nodiscard]] WD_DEVICE int add_signed(int i, uint32_t pair, int sum) const {
    return dot_signed(pair, words_[i / 2], i % 2, sum);
  }

 private:
  uint32_t words_[3] = {};
};

// The first pass. A lane takes two columns of two rows at a time, and keeps the low 16 bits of (sum + bias) >> shift.
template <class T>
WD_DEVICE void filter_across(const PackedFilter<T::kTaps>& filter, int skew, int height, int bias, int shift,
                             typename T::Shared& shared) {
  constexpr int kColumnPairs = T::kSide / 2, kPairsAtOnce = T::kLanes / kColumnPairs;
  const auto x = static_cast<int>(thread_index() % kColumnPairs * 2);
  const auto first_pair = static_cast<int>(thread_index() % T::kLanes / kColumnPairs);
  const PackedFilter<T::kTaps> filters[2] = {filter.delayed(skew & 1), filter.delayed((skew & 1) + 1)};
  WD_UNROLL
  for (int round = 0; round < T::kRowPairs; round += kPairsAtOnce) {
    const int pair = first_pair + round;
    const bool is_last = round + kPairsAtOnce >= T::kRowPairs;
    if (round > 0 && 2 * pair >= height + T::kTaps - 1) break;
    int sums[2][2] = {{bias, bias}, {bias, bias}};
    WD_UNROLL
    for (int row = 0; row < 2; ++row) {
      const uint32_t* words =
          shared.window.word_at(skew + x, is_last ? min(2 * pair + row, T::kReach - 1) : 2 * pair + row);
      WD_UNROLL
      for (int i = 0; i < T::kTaps + 2; ++i)
        sums[row][i % 2] = filters[i % 2].add_unsigned(i / 2, words[i / 2], sums[row][i % 2]);
    }
    store_run(&shared.filtered[pair][x], Run<uint32_t, 2>{{pack_halves(sums[0][0] >> shift, sums[1][0] >> shift),
                                                           pack_halves(sums[0][1] >> shift, sums[1][1] >> shift)}});
  }
}

// Adds the second pass to the lane's patch.
template <class T>
WD_DEVICE void filter_down(const PackedFilter<T::kTaps>& filter, const typename T::Shared& shared,
                           Patch<T::kRows>& patch) {
  const PackedFilter<T::kTaps> later = filter.delayed(T::kRows == 1 ? T::y() & 1 : 1);
  WD_UNROLL
  for (int i = 0; i <= T::kTaps / 2; ++i) {
    const Run<uint32_t, kInterRun> pairs = load_run<kInterRun>(&shared.filtered[(T::y() >> 1) + i][T::x()]);
    WD_UNROLL
    for (int x = 0; x < kInterRun; ++x) {
      if (T::kRows == 2 && i < T::kTaps / 2) patch.at[0][x] = filter.add_signed(i, pairs.at[x], patch.at[0][x]);
      patch.at[T::kRows - 1][x] = later.add_signed(i, pairs.at[x], patch.at[T::kRows - 1][x]);
    }
  }
}

template <int kRows, class Visit>
WD_DEVICE void for_each_in_patch(Visit visit) {
  WD_UNROLL
  for (int i = 0; i < kRows * kInterRun; ++i) visit(i % kInterRun, i / kInterRun);
}

template <class T>
WD_DEVICE const int8_t* filter_at(int index) {
  const auto& filters = inter::kInterpolationFilters;
  return T::kTaps == inter::kChromaTaps ? reinterpret_cast<const int8_t*>(filters.chroma) + index * inter::kChromaTaps
                                        : reinterpret_cast<const int8_t*>(filters.luma) + index * inter::kLumaTaps;
}

// Up to this depth, the first pass fits in 16 bits.
inline constexpr int kMostPairedInterDepth = 12;

// From the loaded window. Lanes outside the piece take part too, and get values of 26 bits that mean nothing.
template <class T, typename Sample>
WD_DEVICE Patch<T::kRows> interpolate(const Fetch& fetch, int depth, int height, typename T::Shared& shared) {
  const int skew = shared.window.skew_of(fetch);
  Patch<T::kRows> patch{};
  // Among the many teams of a warp, hardly ever all could take this short cut.
  if (T::kLanes >= kWarpSize / 2 && (fetch.details & 0x0101 * ((1 << T::kPhaseBits) - 1)) == 0) {
    for_each_in_patch<T::kRows>([&](int x, int y) {
      patch.at[y][x] = *shared.window.at(skew + T::kBefore + T::x() + x, T::kBefore + T::y() + y)
                       << inter::prediction_headroom(depth);
    });
    return patch;
  }
  const PackedFilter<T::kTaps> across(filter_at<T>(fetch.filter(0)));
  const PackedFilter<T::kTaps> down(filter_at<T>(fetch.filter(1)));
  // Deeper samples take both passes twice. The first time is for what the signed low 16 bits leave over.
  const int shift = inter::first_pass_shift(depth);
  WD_NO_UNROLL
  for (bool high = sizeof(Sample) > 1 && depth > kMostPairedInterDepth;; high = false) {
    filter_across<T>(across, skew, height, high ? 0x8000 << shift : 0, high ? shift + 16 : shift, shared);
    group_sync(T::kLanes);
    filter_down<T>(down, shared, patch);
    if (!high) break;
    for_each_in_patch<T::kRows>([&](int x, int y) { patch.at[y][x] <<= 16; });
    group_sync(T::kLanes);
  }
  for_each_in_patch<T::kRows>([&](int x, int y) { patch.at[y][x] >>= inter::kSecondPassShift; });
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
  const auto lane = static_cast<int>(thread_index() % kInterRun);
  const int top = sampling.y.first_tap(0);
  const int rows = sampling.y.first_tap(kInterRun - 1) + kTaps - top;
  const PackedFilter<kTaps> across(sampling.x.filter(lane));
  const PackedFilter<kTaps> down(sampling.y.filter(lane));
  const int own_top = sampling.y.first_tap(lane) - top;
  int columns[kTaps];
  WD_UNROLL
  for (int i = 0; i < kTaps; ++i) columns[i] = sampling.x.confine(sampling.x.first_tap(lane) + i);
  group_sync(kInterRun);
  WD_NO_UNROLL
  for (int y = 0; y < rows; ++y) {
    const Sample* row = reference.at<Sample>(0, sampling.y.confine(top + y));
    int sum = 0;
    WD_UNROLL
    for (int i = 0; i < kTaps; i += 2) {
      sum = across.add_unsigned(i / 2,
                                pack_halves(__ldg(row + hidden(columns[i])), __ldg(row + hidden(columns[i + 1]))), sum);
    }
    shared.filtered[y].at[lane] = sum >> inter::first_pass_shift(depth);
  }
  group_sync(kInterRun);

  Patch<1> patch{};
  WD_UNROLL
  for (int i = 0; i < kTaps; ++i) {
    const Run<int32_t, kInterRun> row = shared.filtered[own_top + i];
    WD_UNROLL
    for (int x = 0; x < kInterRun; ++x) patch.at[0][x] += down.tap(i) * row.at[x];
  }
  WD_UNROLL
  for (int& value : patch.at[0]) value >>= inter::kSecondPassShift;
  return patch;
}

}  // namespace warpdec::WD_GPU
