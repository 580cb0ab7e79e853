// Interpolation along the rows of a strip into memory, then down its columns. Shuffles stay inside 128 bits.
#include <algorithm>

#if defined(WARPDEC_INTER_TWO_PASSES_SIMD_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_INTER_TWO_PASSES_SIMD_H
#undef WARPDEC_INTER_TWO_PASSES_SIMD_H
#else
#define WARPDEC_INTER_TWO_PASSES_SIMD_H
#endif

#include "kernels/inter/dmvr.h"
#include "kernels/inter/taps_simd.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::inter::HWY_NAMESPACE {

// Byte shuffles that put the two samples under a pair of taps side by side. They can also repeat the samples at the
// left or right end of a strip's window, which is how DMVR's padding comes for free.
template <typename Sample, int kWidth, int kTaps>
struct TapShuffles {
  // Bytes: one for each pair of taps. Words: two for each load, and the loads are four samples apart.
  static constexpr int kCount = sizeof(Sample) == 1 ? kTaps / 2 : kTaps / 2 + (kWidth > 4 ? 2 : 0);

  // By how many samples the strip has moved right of its window, plus kDmvrRange.
  alignas(64) uint8_t bytes[kDmvrSpan][kCount][2 * kLanes] = {};

  constexpr TapShuffles() {
    for (int moved = -kDmvrRange; moved <= kDmvrRange; ++moved) {
      for (int shuffle = 0; shuffle < kCount; ++shuffle) {
        for (int byte = 0; byte < 2 * kLanes; ++byte) {
          bytes[moved + kDmvrRange][shuffle][byte] = static_cast<uint8_t>(source_byte(moved, shuffle, byte));
        }
      }
    }
  }

  static constexpr int source_byte(int moved, int shuffle, int byte) {
    const int block_column = byte / 16 * kBlockLanes % kWidth;
    const int within = byte % 16;
    const auto padded = [&](int column) { return std::clamp(column, -moved, kWidth + kTaps - 2 - moved); };
    if (sizeof(Sample) == 2) {
      const int loaded = block_column + shuffle / 2 * 4;
      return 2 * (padded(loaded + shuffle % 2 * 2 + within / 4 + within / 2 % 2) - loaded) + within % 2;
    }
    if (kWidth == 4) return within / 8 * 8 + padded(within % 8 / 2 + 2 * shuffle + within % 2) - shuffle / 2 * 4;
    return padded(block_column + within / 2 + 2 * shuffle + within % 2) - block_column;
  }
};

template <typename Sample, int kWidth, int kTaps>
inline constexpr TapShuffles<Sample, kWidth, kTaps> kTapShuffles;

// The first pass over one vector of 16-bit samples. address(i) is the first tap of piece i.
template <class S, bool kPadded>
class WordRowFilter {
 public:
  HWY_INLINE WordRowFilter(Phase phase, int depth, int moved)
      : shift_(first_pass_shift(depth)), start_(hn::Set(d32, -(kPredictionBias << first_pass_shift(depth)))) {
    const int16_t* taps = select_filter<S::kTaps>(kWordFilters, phase.filter_set, phase.x);
    HWY_UNROLL(4)
    for (int i = 0; i < S::kTaps / 2; ++i) taps_[i] = hn::BitCast(d16, repeat_taps(d32, taps + 2 * i));
    HWY_UNROLL(6)
    for (int i = 0; i < Shuffles::kCount; ++i) {
      shuffles_[i] =
          hn::Load(d8, kTapShuffles<uint16_t, S::kWidth, S::kTaps>.bytes[moved + kDmvrRange][kPadded ? i : i % 2]);
    }
  }

  template <class Address>
  HWY_INLINE V16 operator()(const Address& address) const {
    V32 lower = start_;
    V32 upper = start_;
    if constexpr (S::kWidth == 4) {
      HWY_UNROLL(2)
      for (int load = 0; load < S::kTaps / 4; ++load) {
        const V16 even = load_samples<kBlocks>(d16, [&](int i) { return address(2 * i) + 4 * load; });
        const V16 odd = load_samples<kBlocks>(d16, [&](int i) { return address(2 * i + 1) + 4 * load; });
        lower = add_four_taps(spread(even, load), load, lower);
        upper = add_four_taps(spread(odd, load), load, upper);
      }
    } else {
      const V16 first = loaded_once(load_samples<S::kPieces>(d16, address));
      const V16 last = loaded_once(load_samples<S::kPieces>(d16, [&](int i) { return address(i) + S::kTaps; }));
      lower = add_four_taps(spread(first, 0), 0, lower);
      upper = add_four_taps(spread(last, S::kTaps / 4), S::kTaps / 4 - 1, upper);
      if constexpr (S::kTaps == 8) {
        const Pairs middle = spread(hn::CombineShiftRightBytes<8>(d16, last, first), 1);
        lower = add_four_taps(middle, 1, lower);
        upper = add_four_taps(middle, 0, upper);
      }
    }
    return narrow(shift_.right(lower), shift_.right(upper));
  }

 private:
  using Shuffles = TapShuffles<uint16_t, S::kWidth, S::kTaps>;

  [[nodiscard]] HWY_INLINE Pairs spread(V16 samples, int load) const {
    return {hn::BitCast(d16, hn::TableLookupBytes(samples, shuffles_[2 * load])),
            hn::BitCast(d16, hn::TableLookupBytes(samples, shuffles_[2 * load + 1]))};
  }
  [[nodiscard]] HWY_INLINE V32 add_four_taps(const Pairs& samples, int group, V32 sum) const {
    return add_products(add_products(sum, samples.lower, taps_[2 * group]), samples.upper, taps_[2 * group + 1]);
  }

  Shifter<D32> shift_;
  V32 start_;
  V16 taps_[S::kTaps / 2];
  V8 shuffles_[Shuffles::kCount];
};

// The same for 8-bit samples, whose sums fit in 16 bits.
template <class S, bool kPadded>
class ByteRowFilter {
 public:
  HWY_INLINE ByteRowFilter(Phase phase, int /*depth*/, int moved) {
    const int8_t* taps = select_filter<S::kTaps>(kInterpolationFilters, phase.filter_set, phase.x);
    HWY_UNROLL(4)
    for (int i = 0; i < S::kTaps / 2; ++i) {
      taps_[i] = hn::BitCast(Taps(), repeat_taps(d16, taps + 2 * i));
      shuffles_[i] = hn::Load(d8, kTapShuffles<uint8_t, S::kWidth, S::kTaps>.bytes[moved + kDmvrRange][i]);
    }
  }

  template <class Address>
  HWY_INLINE V16 operator()(const Address& address) const {
    V8 samples = load_pieces<S::kPieces>(d8, address);
    if constexpr (S::kWidth > kBlockLanes) samples = overlap_blocks(samples);
    V16 sum = hn::Set(d16, -kPredictionBias);
    HWY_UNROLL(4)
    for (int i = 0; i < S::kTaps / 2; ++i) {
      if (S::kWidth == 4 && i == 2)
        samples = load_pieces<S::kPieces>(d8, [&](int piece) { return address(piece) + 4; });
      sum = hn::Add(sum, hn::SatWidenMulPairwiseAdd(d16, hn::TableLookupBytes(samples, shuffles_[i]), taps_[i]));
    }
    return sum;
  }

 private:
  using Taps = hn::RebindToSigned<D8>;

  // Makes each 128-bit block of a piece start eight samples after the one before it.
  static HWY_INLINE V8 overlap_blocks(V8 samples) {
    constexpr int kPieceLanes = S::kWidth / 2;
    const V32 lane = hn::Iota(d32, 0);
    const V32 skipped = hn::ShiftRight<1>(hn::And(lane, hn::Set(d32, kPieceLanes - 4)));
    return hn::BitCast(
        d8, hn::TableLookupLanes(hn::BitCast(d32, samples), hn::IndicesFromVec(d32, hn::Sub(lane, skipped))));
  }

  hn::Vec<Taps> taps_[S::kTaps / 2];
  V8 shuffles_[S::kTaps / 2];
};

template <class S, bool kPadded>
using RowFilter = hwy::If<sizeof(typename S::Sample) == 1, ByteRowFilter<S, kPadded>, WordRowFilter<S, kPadded>>;

// What the first pass comes to at a whole-sample position.
template <int kPieces>
class RowScaler {
 public:
  HWY_INLINE explicit RowScaler(int depth) : shift_(prediction_headroom(depth)) {}

  template <class Address>
  HWY_INLINE V16 operator()(const Address& address) const {
    return hn::Sub(shift_.left(load_samples<kPieces>(d16, address)), hn::Set(d16, kPredictionBias));
  }

 private:
  Shifter<D16> shift_;
};

// Entry i pairs the rows from 2i on with those from 2i + 1 on.
template <int kRowLanes, int kBegin, int kEnd>
HWY_INLINE void load_row_pairs(const int16_t* rows, Pairs* window) {
  if constexpr (kBegin < kEnd) {
    window[kBegin] =
        pair_up(load_shifted<2 * kBegin * kRowLanes>(rows), load_shifted<(2 * kBegin + 1) * kRowLanes>(rows));
    load_row_pairs<kRowLanes, kBegin + 1, kEnd>(rows, window);
  }
}

// The second pass, over the first's `rows`. Output vectors are kOutStep apart.
template <class S, int kOutStep>
HWY_INLINE void filter_columns(const int16_t* rows, Phase phase, int height, int16_t* out) {
  constexpr int kPairs = S::kTaps / 2;
  // Outputs two rows apart share all but one pair of rows, so with one row a vector the odd rows get their own loop.
  constexpr int kLoops = S::kRows == 1 ? 2 : 1;
  constexpr int kRowStep = S::kRows * kLoops;
  constexpr int kKept = std::max(kPairs - kRowStep / 2, 0);

  const int16_t* filter = select_filter<S::kTaps>(kWordFilters, phase.filter_set, phase.y);
  V16 taps[kPairs];
  HWY_UNROLL(4)
  for (int i = 0; i < kPairs; ++i) taps[i] = hn::BitCast(d16, repeat_taps(d32, filter + 2 * i));

  for (int loop = 0; loop < kLoops; ++loop) {
    const int16_t* in = rows + loop * kLanes;
    int16_t* next = out + loop * kOutStep;
    Pairs window[kPairs];
    load_row_pairs<S::kRowLanes, 0, kKept>(in, window);
    for (int y = 0; y < height; y += kRowStep, in += kLoops * kLanes, next += kLoops * kOutStep) {
      load_row_pairs<S::kRowLanes, kKept, kPairs>(in, window);
      V32 lower = hn::WidenMulPairwiseAdd(d32, window[0].lower, taps[0]);
      V32 upper = hn::WidenMulPairwiseAdd(d32, window[0].upper, taps[0]);
      HWY_UNROLL(4)
      for (int i = 1; i < kPairs; ++i) {
        lower = add_products(lower, window[i].lower, taps[i]);
        upper = add_products(upper, window[i].upper, taps[i]);
      }
      hn::Store(narrow(hn::ShiftRight<kSecondPassShift>(lower), hn::ShiftRight<kSecondPassShift>(upper)), d16, next);
      HWY_UNROLL(4)
      for (int i = 0; i < kKept; ++i) window[i] = window[i + kRowStep / 2];
    }
  }
}

template <class S, class Filter, class Rows>
HWY_INLINE void filter_rows(const Filter& filter, Rows rows, int count, int16_t* out, int out_step) {
  for (int y = 0; y < count; y += S::kRows, out += out_step, rows.skip(0, S::kRows)) {
    for (int i = 0; i < S::kPieces; ++i) prefetch_right(rows.piece(i));
    hn::Store(filter([&](int i) { return rows.piece(i); }), d16, out);
  }
}

// Leaves out the filter of a direction whose phase is 0.
template <class S, int kOutStep, class Rows>
HWY_INLINE void interpolate_in_two_passes(Rows rows, Phase phase, int depth, int height, int16_t* out) {
  constexpr int kBefore = S::kTaps / 2 - 1;
  constexpr int kMostRows = (Rows::kPadded ? kRefinementUnit : kStripHeight) + S::kTaps;
  HWY_ALIGN int16_t between[kMostRows * S::kRowLanes + 2 * kLanes];
  const bool filters_columns = phase.y != 0;
  int16_t* first_out = filters_columns ? between : out;
  const int step = filters_columns ? kLanes : kOutStep;
  const int count = filters_columns ? height + S::kTaps - 1 : height;
  rows.skip(0, filters_columns ? 0 : kBefore);
  if (phase.x != 0 || rows.moved() < -kBefore) {
    filter_rows<S>(RowFilter<S, Rows::kPadded>(phase, depth, rows.moved()), rows, count, first_out, step);
  } else {
    rows.skip(kBefore, 0);
    filter_rows<S>(RowScaler<S::kPieces>(depth), rows, count, first_out, step);
  }
  if (filters_columns) filter_columns<S, kOutStep>(between, phase, height, out);
}

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
