// PROF, on affine sub-blocks that are still in registers.
#if defined(WARPDEC_INTER_PROF_SIMD_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_INTER_PROF_SIMD_H
#undef WARPDEC_INTER_PROF_SIMD_H
#else
#define WARPDEC_INTER_PROF_SIMD_H
#endif

#include "kernels/inter/affine.h"
#include "kernels/inter/bdof.h"
#include "kernels/inter/strip_simd.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::inter::HWY_NAMESPACE {

// round_mv().
template <int kShift>
HWY_INLINE V32 round_lanes(V32 v) {
  return hn::ShiftRight<kShift>(hn::Sub(hn::Add(v, hn::Set(d32, (1 << (kShift - 1)) - 1)), hn::BroadcastSignBit(v)));
}

// A 4x4 sub-block in each 128-bit block: its first two rows, and its last two.
struct SubBlocks {
  V16 top, bottom;
};

// A shuffle that widens the given samples of each 128-bit block to its eight 16-bit lanes.
template <typename Sample>
HWY_INLINE V16 pick(int a, int b, int c, int d, int e, int f, int g, int h) {
  const auto lane = [](int i) { return static_cast<int16_t>(sizeof(Sample) == 1 ? i - 0x8000 : 0x0100 + 0x0202 * i); };
  return hn::Dup128VecFromValues(d16, lane(a), lane(b), lane(c), lane(d), lane(e), lane(f), lane(g), lane(h));
}

template <typename Sample>
HWY_INLINE V16 picked(V8 samples, V16 shuffle) {
  if constexpr (sizeof(Sample) == 1) return hn::TableLookupBytesOr0(samples, shuffle);
  return hn::TableLookupBytes(samples, shuffle);
}

template <int kPair>
HWY_INLINE V16 tap_pair(V16 filters) {
  return hn::BitCast(d16, hn::Broadcast<kPair>(hn::BitCast(d32, filters)));
}

// For the sub-blocks of one list.
class FlowRefiner {
 public:
  // `model` is null for a list that is unused.
  HWY_INLINE FlowRefiner(const AffineModel* model, int depth)
      : to_gradient_(first_pass_shift(depth)), active_(model != nullptr && has_prof_motion(*model)) {
    if (!active_) return;
    const V32 from_x = hn::Dup128VecFromValues(d32, -3, -1, 1, 3);
    HWY_UNROLL(2)
    for (int half = 0; half < 2; ++half) {
      mv_x_[half] = two_rows(model->per_column.x, model->per_row.x, from_x, 4 * half - 3);
      mv_y_[half] = two_rows(model->per_column.y, model->per_row.y, from_x, 4 * half - 3);
    }
  }

  [[nodiscard]] HWY_INLINE bool active() const { return active_; }

  // `window` has the first eight samples of each row that the filters read.
  template <typename Sample>
  HWY_INLINE SubBlocks refine(const SubBlocks& in, const V8* window, V16 filters_x, V16 filters_y) const {
    const V16 nudge = hn::And(tap_pair<3>(filters_x), hn::Set(d16, sizeof(Sample) == 1 ? 1 : 0x0202));
    const V16 inner = hn::Add(pick<Sample>(2, 3, 4, 5, 2, 3, 4, 5), nudge);
    const V16 outer = hn::Add(pick<Sample>(1, 1, 6, 6, 1, 1, 6, 6), nudge);
    const auto lower = hn::MaskFromVec(hn::BitCast(d8, tap_pair<3>(filters_y)));
    V16 rows[kAffineSide + 2];
    HWY_UNROLL(6)
    for (int y = 0; y < kAffineSide + 2; ++y) {
      rows[y] = picked<Sample>(hn::IfThenElse(lower, window[y + 2], window[y + 1]), y == 0 || y == 5 ? inner : outer);
    }
    const V16 top = coarse(in.top);
    const V16 bottom = coarse(in.bottom);
    const V16 ends = border(rows[5], rows[0]);
    const V16 middle = hn::CombineShiftRightBytes<8>(d16, bottom, top);
    const V16 top_down = hn::Sub(middle, hn::CombineShiftRightBytes<8>(d16, top, ends));
    const V16 bottom_down = hn::Sub(hn::CombineShiftRightBytes<8>(d16, ends, bottom), middle);
    return {hn::Add(in.top, correction(across(top, border(rows[1], rows[2])), top_down, 0)),
            hn::Add(in.bottom, correction(across(bottom, border(rows[3], rows[4])), bottom_down, 1))};
  }

 private:
  // prof_mv().
  static HWY_INLINE V16 two_rows(int per_column, int per_row, V32 from_x, int from_y) {
    const V32 first = hn::MulAdd(from_x, hn::Set(d32, per_column), hn::Set(d32, per_row * from_y));
    const V16 both = narrow(round_lanes<7>(first), round_lanes<7>(hn::Add(first, hn::Set(d32, 2 * per_row))));
    return hn::Clamp(both, hn::Set(d16, -kProfMvLimit), hn::Set(d16, kProfMvLimit));
  }
  // What flow_gradient() subtracts, from a prediction, and from whole samples of two rows.
  static HWY_INLINE V16 coarse(V16 prediction) {
    return hn::Add(hn::ShiftRight<kGradientShift>(prediction), hn::Set(d16, kPredictionBias >> kGradientShift));
  }
  [[nodiscard]] HWY_INLINE V16 border(V16 first, V16 second) const {
    return to_gradient_.right(hn::BitCast(d16, hn::OddEven(hn::BitCast(d64, second), hn::BitCast(d64, first))));
  }
  static HWY_INLINE V16 across(V16 inside, V16 sides) {
    const auto rows = hn::BitCast(d64, inside);
    const auto ends = hn::BitCast(d64, sides);
    const auto left = hn::OrAnd(hn::ShiftLeft<16>(rows), ends, hn::Set(d64, 0xffff));
    const auto right = hn::OrAnd(hn::ShiftRight<16>(rows), ends, hn::Set(d64, uint64_t{0xffff} << 48));
    return hn::Sub(hn::BitCast(d16, right), hn::BitCast(d16, left));
  }
  // prof_correction(). Each product fits in 16 bits.
  [[nodiscard]] HWY_INLINE V16 correction(V16 gradient_x, V16 gradient_y, int half) const {
    constexpr int kLimit = prof_limit(kDeepestSimdDepth);
    const V16 sum = hn::SaturatedAdd(hn::Mul(gradient_x, mv_x_[half]), hn::Mul(gradient_y, mv_y_[half]));
    return hn::Clamp(sum, hn::Set(d16, -kLimit), hn::Set(d16, kLimit - 1));
  }

  Shifter<D16> to_gradient_;
  V16 mv_x_[2], mv_y_[2];
  bool active_;
};

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
