// One row of levels from a plane. Rows have room for a vector's worth before and after their levels.
#if defined(WARPDEC_OUTPUT_RESIZE_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_OUTPUT_RESIZE_INL_H_
#undef WARPDEC_OUTPUT_RESIZE_INL_H_
#else
#define WARPDEC_OUTPUT_RESIZE_INL_H_
#endif

#include <hwy/highway.h>

#include <cstring>

#include "kernels/output/output.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::HWY_NAMESPACE::output {

namespace hn = hwy::HWY_NAMESPACE;
using Words = hn::CappedTag<int16_t, 32>;
using UnsignedWords = hn::RebindToUnsigned<Words>;
using Sums = hn::RepartitionToWide<Words>;
using WordVector = hn::Vec<Words>;
using SumVector = hn::Vec<Sums>;

HWY_INLINE int word_lanes() { return static_cast<int>(hn::Lanes(Words())); }

HWY_INLINE WordVector repeat_pair(int16_t first, int16_t second) {
  const uint32_t pair = static_cast<uint16_t>(first) | uint32_t{static_cast<uint16_t>(second)} << 16;
  return hn::BitCast(Words(), hn::Set(Sums(), static_cast<int32_t>(pair)));
}

template <class D, class V>
HWY_INLINE hn::Vec<D> add_products(D d, hn::Vec<D> sum, V pairs, V weights) {
  return hn::Add(sum, hn::WidenMulPairwiseAdd(d, pairs, weights));
}

// Between signed levels and unsigned ones.
HWY_INLINE WordVector flip_sign(WordVector words) { return hn::Xor(words, hn::SignBit(Words())); }

template <typename Sample>
HWY_INLINE WordVector load_samples(const Sample* from) {
  if constexpr (sizeof(Sample) == 1) {
    return hn::PromoteTo(Words(), hn::LoadU(hn::Rebind<uint8_t, Words>(), from));
  } else {
    return hn::BitCast(Words(), hn::LoadU(UnsignedWords(), from));
  }
}

template <typename Sample>
void filter_columns(const OutputSource& source, int y, int left, int count, int16_t* HWY_RESTRICT levels) {
  const Words d;
  const Sample* top = source.plane.at<Sample>(left, source.down.first[y]);
  const int taps = source.down.taps;
  const int depth = source.depth;
  if (taps == 1) {
    for (int x = 0; x < count; x += word_lanes()) {
      hn::StoreU(flip_sign(hn::ShiftLeftSame(load_samples(top + x), 16 - depth)), d, levels + x);
    }
    return;
  }
  // Samples of 16 bits must lose their 32768 before they fit a signed product; the others lose it in the sum.
  const int shift = kWeightBits + depth - 16;
  const WordVector sign = depth == 16 ? hn::SignBit(d) : hn::Zero(d);
  const SumVector start = hn::Set(Sums(), (1 << (shift - 1)) - (depth == 16 ? 0 : 32768 << shift));
  const auto load = [&](const Sample* from) HWY_ATTR {
    return sizeof(Sample) == 1 ? load_samples(from) : hn::Xor(load_samples(from), sign);
  };
  const int16_t* weights = source.down.weights_of(y);
  const ptrdiff_t stride = source.plane.stride<Sample>();
  for (int x = 0; x < count; x += word_lanes()) {
    SumVector low = start, high = start;
    const auto add_rows = [&](int tap, int next) HWY_ATTR {
      const WordVector upper = load(top + tap * stride + x), lower = load(top + next * stride + x);
      int32_t pair = 0;
      std::memcpy(&pair, weights + tap, sizeof pair);
      const WordVector factors = hn::BitCast(d, hn::Set(Sums(), pair));
      low = add_products(Sums(), low, hn::InterleaveLower(d, upper, lower), factors);
      high = add_products(Sums(), high, hn::InterleaveUpper(d, upper, lower), factors);
    };
    add_rows(0, 1);
    for (int tap = 2; tap < taps; tap += 2) add_rows(tap, HWY_MIN(tap + 1, taps - 1));
    hn::StoreU(hn::ReorderDemote2To(d, hn::ShiftRightSame(low, shift), hn::ShiftRightSame(high, shift)), d, levels + x);
  }
}

// The levels that lie `quarters` beyond each of those at `from`. (3a + b + 2) >> 2 is the mean, rounded up, of a and of
// the mean of a and b rounded down.
HWY_INLINE WordVector between_levels(const int16_t* from, int quarters) {
  const UnsignedWords du;
  from += quarters >> 2;
  if ((quarters & 3) == 0) return hn::LoadU(Words(), from);
  const auto a = hn::BitCast(du, flip_sign(hn::LoadU(Words(), from)));
  const auto b = hn::BitCast(du, flip_sign(hn::LoadU(Words(), from + 1)));
  if ((quarters & 3) == 2) return flip_sign(hn::BitCast(Words(), hn::AverageRound(a, b)));
  const auto mean_down = hn::Not(hn::AverageRound(hn::Not(a), hn::Not(b)));
  return flip_sign(hn::BitCast(Words(), hn::AverageRound((quarters & 3) == 1 ? a : b, mean_down)));
}

inline void double_row(const int16_t* from, int start_quarters, int width, int16_t* HWY_RESTRICT to) {
  const Words d;
  for (int x = 0; 2 * x < width; x += word_lanes()) {
    const WordVector even = between_levels(from + x, start_quarters);
    const WordVector odd = between_levels(from + x, start_quarters + 2);
    hn::StoreU(hn::InterleaveWholeLower(d, even, odd), d, to + 2 * x);
    hn::StoreU(hn::InterleaveWholeUpper(d, even, odd), d, to + 2 * x + word_lanes());
  }
}

// An output's taps lie side by side, so it takes one narrow vector for each group of them, and no gather.
template <bool kOneGroup>
void filter_row(const ResizeFilter filter, const int16_t* from, int width, int16_t* HWY_RESTRICT to) {
  const hn::FixedTag<int16_t, kTapGroup> d;
  const hn::RepartitionToWide<decltype(d)> sums;
  using Partial = hn::Vec<decltype(sums)>;
  const int left = filter.first[0];
  const ptrdiff_t stride = kOneGroup ? kTapGroup : filter.stride;
  const auto fold = [&](Partial a, Partial b)
                        HWY_ATTR { return hn::Add(hn::ConcatEven(sums, b, a), hn::ConcatOdd(sums, b, a)); };
  const auto four_outputs = [&](int x) HWY_ATTR {
    Partial partial[4] = {hn::Zero(sums), hn::Zero(sums), hn::Zero(sums), hn::Zero(sums)};
    for (int tap = 0; tap < stride; tap += kTapGroup) {
      for (int i = 0; i < 4; ++i) {
        partial[i] = add_products(sums, partial[i], hn::LoadU(d, from + (filter.first[x + i] - left) + tap),
                                  hn::LoadU(d, filter.weights + (x + i) * stride + tap));
      }
    }
    const Partial total = fold(fold(partial[0], partial[1]), fold(partial[2], partial[3]));
    return hn::ShiftRight<kWeightBits>(hn::Add(total, hn::Set(sums, 1 << (kWeightBits - 1))));
  };
  for (int x = 0; x < width; x += kTapGroup) {
    hn::StoreU(hn::OrderedDemote2To(d, four_outputs(x), four_outputs(x + 4)), d, to + x);
  }
}

inline void resize_row(const OutputPass& pass, const OutputSource& source, int y, int16_t* columns, int16_t* levels) {
  const ResizeFilter& across = source.across;
  const int left = across.first[0];
  const int count = across.first[pass.width - 1] + across.taps - left;
  (pass.source_bytes == 1
       ? filter_columns<uint8_t>
       : filter_columns<uint16_t>)(source, y, left, count, across.shape == ResizeFilter::kCopy ? levels : columns);
  if (across.shape == ResizeFilter::kGeneral) {
    (across.stride == kTapGroup ? filter_row<true> : filter_row<false>)(across, columns, pass.width, levels);
  }
  if (across.shape == ResizeFilter::kDoubling) {
    columns[-1] = columns[0];
    columns[count] = columns[count - 1];
    double_row(columns, across.start_quarters - 4 * left, pass.width, levels);
  }
}

}  // namespace warpdec::HWY_NAMESPACE::output
HWY_AFTER_NAMESPACE();

#endif
