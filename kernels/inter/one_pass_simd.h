// Interpolation in both directions without leaving the registers, for strips of at most half a vector where
// kPermutesFreely. Sums take 32-bit lanes. The taps are scaled so that shifting a sum comes to picking two of its
// bytes, which the shuffle that pairs up rows does on its way.
#include <algorithm>

#if defined(WARPDEC_INTER_ONE_PASS_SIMD_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_INTER_ONE_PASS_SIMD_H
#undef WARPDEC_INTER_ONE_PASS_SIMD_H
#else
#define WARPDEC_INTER_ONE_PASS_SIMD_H
#endif

#include "kernels/inter/dmvr.h"
#include "kernels/inter/taps_simd.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::inter::HWY_NAMESPACE {

inline constexpr int kSumLanes = kLanes / 2;

// The first pass for kSumLanes samples. Each lane multiplies four bytes of the reference at a time.
template <class S>
class LaneRowFilter {
 public:
  using Sample = typename S::Sample;
  static constexpr int kResultByte = sizeof(Sample) - 1;

  HWY_INLINE LaneRowFilter(Phase phase, int depth, int moved) {
    static constexpr Orders kOrders;
    const Shifter<D16> to_byte(8 - first_pass_shift(depth));
    HWY_UNROLL(4)
    for (int i = 0; i < kSteps; ++i) {
      orders_[i] = kOrders.by_move[moved + kDmvrRange][i].load();
      if constexpr (sizeof(Sample) == 1) {
        const int8_t* taps = select_filter<S::kTaps>(kInterpolationFilters, phase.filter_set, phase.x);
        taps_[i] = hn::BitCast(d16, repeat_taps(d32, taps + 4 * i));
      } else {
        const int16_t* taps = select_filter<S::kTaps>(kWordFilters, phase.filter_set, phase.x);
        taps_[i] = to_byte.left(hn::BitCast(d16, repeat_taps(d32, taps + 2 * i)));
      }
    }
  }

  // Goes on to the next rows.
  template <class Rows>
  HWY_INLINE V32 operator()(Rows& rows) const {
    const hn::Repartition<Sample, D16> d;
    const auto address = [&](int i) { return rows.piece(i); };
    const V8 first = loaded_once(hn::BitCast(d8, load_pieces<kPieces / kVectors>(d, address)));
    const V8 last = kVectors == 1 ? first : hn::BitCast(d8, load_pieces<kPieces / 2>(d, address, kPieces / 2));
    rows.skip(0, kPieces / S::kPlanes);
    V32 sum = hn::Zero(d32);
    HWY_UNROLL(4)
    for (int i = 0; i < kSteps; ++i) {
      const V16 samples = kVectors == 1
                              ? hn::BitCast(d16, hn::TableLookupLanes(first, hn::IndicesFromVec(d8, orders_[i])))
                              : pick_bytes(first, last, orders_[i]);
      if constexpr (sizeof(Sample) == 1) {
        sum = hn::SumOfMulQuadAccumulate(d32, hn::BitCast(d8, samples), hn::BitCast(hn::RebindToSigned<D8>(), taps_[i]),
                                         sum);
      } else {
        sum = i == 0 ? hn::WidenMulPairwiseAdd(d32, samples, taps_[i]) : add_products(sum, samples, taps_[i]);
      }
    }
    return sum;
  }

 private:
  static constexpr int kSize = sizeof(Sample);
  static constexpr int kSteps = S::kTaps * kSize / 4;
  static constexpr int kPieces = kSumLanes / S::kWidth;
  static constexpr int kReach = S::kWidth + S::kTaps - 1;
  static constexpr int kVectors = kPieces * kReach * kSize > 2 * kLanes ? 2 : 1;

  // By how many samples the strip has moved right of its window, plus kDmvrRange.
  struct Orders {
    ByteOrder by_move[kDmvrSpan][kSteps];

    constexpr Orders() {
      for (int moved = -kDmvrRange; moved <= kDmvrRange; ++moved) {
        for (int step = 0; step < kSteps; ++step) {
          for (int byte = 0; byte < 2 * kLanes; ++byte) {
            const int lane = byte / 4;
            const int column = std::clamp(lane % S::kWidth + (4 * step + byte % 4) / kSize, -moved, kReach - 1 - moved);
            const int piece_start = lane / S::kWidth * (kVectors * 2 * kLanes / kPieces);
            by_move[moved + kDmvrRange][step].bytes[byte] =
                static_cast<uint8_t>(piece_start + column * kSize + byte % kSize);
          }
        }
      }
    }
  };

  V16 taps_[kSteps];
  V8 orders_[kSteps];
};

// The second pass. It keeps the rows that the filter is over, each paired with the one below it.
template <class S>
class SlidingFilter {
 public:
  template <class Rows>
  HWY_INLINE SlidingFilter(Rows& rows, Phase phase, int depth) : across_(phase, depth, rows.moved()) {
    const int16_t* filter = select_filter<S::kTaps>(kWordFilters, phase.filter_set, phase.y);
    HWY_UNROLL(4)
    for (int i = 0; i < kPairs; ++i) {
      taps_[i] = hn::ShiftLeft<8 - kSecondPassShift>(hn::BitCast(d16, repeat_taps(d32, filter + 2 * i)));
    }
    last_ = across_(rows);
    fill<0, kKept>(rows);
  }

  // The next vector of the prediction.
  template <class Rows>
  HWY_INLINE V16 operator()(Rows& rows) {
    static constexpr ByteOrder kResults = order_of_words(1, [](int lane) { return lane; });
    fill<kKept, kKept + 2 * kNew>(rows);
    V32 upper_rows = hn::Set(d32, -(kPredictionBias << 8));
    V32 lower_rows = upper_rows;
    HWY_UNROLL(4)
    for (int i = 0; i < kPairs; ++i) {
      upper_rows = add_products(upper_rows, window_[2 * i / kSpacing], taps_[i]);
      lower_rows = add_products(lower_rows, window_[2 * i / kSpacing + kNew], taps_[i]);
    }
    HWY_UNROLL(6)
    for (int i = 0; i < kKept; ++i) window_[i] = window_[i + 2 * kNew];
    return pick_bytes(upper_rows, lower_rows, kResults.load());
  }

 private:
  static constexpr int kPairs = S::kTaps / 2;
  static constexpr int kRows = kSumLanes / S::kRowLanes;  // of a vector of sums
  static constexpr int kSpacing = std::min(kRows, 2);     // rows from one entry of the window to the next
  static constexpr int kNew = kRows / kSpacing;           // entries from each vector of sums
  static constexpr int kKept = (S::kTaps - 2) / kSpacing + 1 - kNew;

  template <int kFirstRow>
  static constexpr ByteOrder kPairing = order_of_words(LaneRowFilter<S>::kResultByte, [](int lane) {
    return lane / 2 + (kFirstRow + lane % 2) * S::kRowLanes;
  });

  template <int kBegin, int kEnd, class Rows>
  HWY_INLINE void fill(Rows& rows) {
    HWY_UNROLL(6)
    for (int i = kBegin; i < kEnd; i += kNew) {
      const V32 next = across_(rows);
      window_[i] = pick_bytes(last_, next, kPairing<0>.load());
      if constexpr (kNew == 2) window_[i + 1] = pick_bytes(last_, next, kPairing<2>.load());
      last_ = next;
    }
  }

  LaneRowFilter<S> across_;
  V16 taps_[kPairs];
  V32 last_;
  V16 window_[kKept + 2 * kNew];
};

template <class S, class Rows>
HWY_INLINE void interpolate_in_one_pass(Rows rows, Phase phase, int depth, int height, int16_t* out) {
  SlidingFilter<S> filter(rows, phase, depth);
  if constexpr (Rows::kPadded) {
    // Unrolled, the window slides without moving a register.
    HWY_UNROLL(8)
    for (int y = 0; y < kRefinementUnit; y += S::kRows) {
      hn::Store(filter(rows), d16, out + y * S::kRowLanes);
      if (y + S::kRows >= height) break;
    }
  } else {
    for (int y = 0; y < height; y += S::kRows) hn::Store(filter(rows), d16, out + y * S::kRowLanes);
  }
}

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
