// The decisions and filters of line_filters.h in Highway, for depths up to 12. A lane is one line across an edge.
//
// Each filter is given a tC of 0 in the lanes that did not choose it, which leaves them as they are; so the filters run
// one after another, in place, without blending.
#if defined(WARPDEC_KERNELS_DEBLOCK_PIECE_FILTERS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_KERNELS_DEBLOCK_PIECE_FILTERS_INL_H
#undef WARPDEC_KERNELS_DEBLOCK_PIECE_FILTERS_INL_H
#else
#define WARPDEC_KERNELS_DEBLOCK_PIECE_FILTERS_INL_H
#endif

#include <hwy/highway.h>

#include <array>

#include "kernels/deblock/line_filters.h"
#include "kernels/deblock/piece_lists.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::HWY_NAMESPACE::deblock {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::ScalableTag<int16_t>;
using ByteTag = hn::Repartition<uint8_t, Tag>;
using UnsignedTag = hn::RebindToUnsigned<Tag>;
using Vector = hn::Vec<Tag>;
using Mask = hn::Mask<Tag>;
inline constexpr Tag kTag;
inline constexpr int kPieces = hn::MaxLanes(kTag) / kPieceLength;

// Samples by their distance from the edge.
using Side = Vector[8];

HWY_INLINE Vector splat(int value) { return hn::Set(kTag, static_cast<int16_t>(value)); }
HWY_INLINE bool any(Mask mask) { return !hn::AllFalse(kTag, mask); }
HWY_INLINE Vector twice(Vector v) { return hn::Add(v, v); }

template <typename... More>
HWY_INLINE Vector sum(Vector first, More... more) {
  ((first = hn::Add(first, more)), ...);
  return first;
}

// (a + b + 1) >> 1 of values that are not negative.
HWY_INLINE Vector mean(Vector a, Vector b) {
  return hn::BitCast(kTag, hn::AverageRound(hn::BitCast(UnsignedTag(), a), hn::BitCast(UnsignedTag(), b)));
}

// (v * kFactor + half) >> kShift, without overflow.
template <int kShift, int kFactor = 1>
HWY_INLINE Vector rounded(Vector v) {
  return hn::MulFixedPoint15(v, splat(kFactor << (15 - kShift)));
}

HWY_INLINE Vector within(Vector bound, Vector centre, Vector value) {
  return hn::Clamp(value, hn::Sub(centre, bound), hn::Add(centre, bound));
}

HWY_INLINE Vector within(Vector bound, Vector value) { return hn::Clamp(value, hn::Neg(bound), bound); }
HWY_INLINE Vector distance(Vector a, Vector b) { return hn::Abs(hn::Sub(a, b)); }
HWY_INLINE Vector curvature(Vector a, Vector b, Vector c) { return distance(hn::Add(a, c), twice(b)); }

// Looks up a table of 16 bytes by each byte of `indices`; one with its top bit set gives 0.
HWY_INLINE Vector look_up(const uint8_t* table, Vector indices) {
  return hn::BitCast(kTag, hn::TableLookupBytesOr0(hn::LoadDup128(ByteTag(), table), hn::BitCast(ByteTag(), indices)));
}

// Gives each lane the value of line kLine of its segment of kLines.
template <int kLines, int kLine>
HWY_INLINE Vector from_line(Vector v) {
  alignas(16) static constexpr auto kBytes = [] {
    std::array<uint8_t, 16> bytes{};
    for (int i = 0; i < 16; ++i) bytes[i] = (i & -(2 * kLines)) + 2 * kLine + (i & 1);
    return bytes;
  }();
  return hn::BitCast(kTag, hn::TableLookupBytes(v, hn::LoadDup128(ByteTag(), kBytes.data())));
}

template <int kLines>
HWY_INLINE Vector first_plus_last(Vector v) {
  return hn::Add(from_line<kLines, 0>(v), from_line<kLines, kLines - 1>(v));
}

// An EdgeFilter for each lane. tC is 0 where there is nothing to filter.
struct Filters {
  Vector tc, beta;
  Vector length_p, length_q;
  Vector tc_p, tc_q;  // 0 where the side is kept
};

// is_smooth() on both lines that decide.
template <int kLines>
HWY_INLINE Mask is_smooth(const Side& p, const Side& q, Vector tc, Vector curvatures, Vector curvature_bound,
                          Vector unevenness, Vector unevenness_bound) {
  const Vector step_excess = hn::Sub(distance(p[0], q[0]), mean(hn::ShiftLeft<2>(tc), tc));
  const Vector excess =
      hn::Max(hn::Max(hn::Sub(twice(curvatures), curvature_bound), hn::Sub(unevenness, unevenness_bound)), step_excess);
  return hn::IsNegative(hn::And(from_line<kLines, 0>(excess), from_line<kLines, kLines - 1>(excess)));
}

template <int kLines>
HWY_INLINE Mask fits_strong(const Side& p, const Side& q, const Filters& f, Vector curvatures) {
  return hn::And(hn::Gt(f.length_q, splat(2)),
                 is_smooth<kLines>(p, q, f.tc, curvatures, hn::ShiftRight<2>(f.beta),
                                   hn::Add(distance(p[3], p[0]), distance(q[3], q[0])), hn::ShiftRight<3>(f.beta)));
}

// ---------------------------------------------------------------------------------------------------------------------
// Long filters

// Which lanes of a side have a length of 5 or more, and of 7.
struct Reach {
  Mask five, seven;
  HWY_INLINE explicit Reach(Vector length) : five(hn::Gt(length, splat(3))), seven(hn::Gt(length, splat(5))) {}
};

HWY_INLINE Vector long_curvature(const Side& s, const Reach& reach, Vector near) {
  return hn::IfThenElse(reach.five, mean(near, curvature(s[3], s[4], s[5])), near);
}

HWY_INLINE Vector long_unevenness(const Side& s, const Reach& reach) {
  const Vector near = distance(s[3], s[0]);
  const Vector outer = hn::Add(distance(hn::Add(s[4], s[7]), hn::Add(s[5], s[6])), distance(s[3], s[7]));
  return hn::IfThenElse(reach.five, mean(near, hn::IfThenElse(reach.seven, outer, distance(s[3], s[5]))), near);
}

HWY_INLINE Mask fits_long(const Side& p, const Side& q, const Filters& f, Vector dp, Vector dq) {
  const Reach reach_p(f.length_p);
  const Reach reach_q(f.length_q);
  const Vector curvatures = hn::Add(long_curvature(p, reach_p, dp), long_curvature(q, reach_q, dq));
  const Vector unevenness = hn::Add(long_unevenness(p, reach_p), long_unevenness(q, reach_q));
  return hn::And(hn::Or(reach_p.five, reach_q.five),
                 is_smooth<4>(p, q, f.tc, curvatures, hn::ShiftRight<4>(f.beta), unevenness,
                              hn::ShiftRight<5>(hn::Add(f.beta, twice(f.beta)))));
}

// Every case of long_middle() as a sum of 16 samples, which fits 16 unsigned bits.
HWY_INLINE Vector long_middle(const Side& p, const Side& q, const Filters& f) {
  Vector pair[7];
  for (int i = 0; i < 7; ++i) pair[i] = hn::Add(p[i], q[i]);
  const Vector inner = sum(pair[0], pair[1], pair[2]);
  const Mask shorter_is_3 = hn::Lt(hn::Min(f.length_p, f.length_q), splat(5));
  const Mask shorter_is_7 = hn::Gt(hn::Min(f.length_p, f.length_q), splat(5));
  const Mask longer_is_7 = hn::Gt(hn::Max(f.length_p, f.length_q), splat(5));
  const auto seven_and_three = [](const Side& a, const Side& b) HWY_ATTR {
    return sum(a[0], twice(hn::Add(b[0], b[1])), b[2], sum(a[3], a[4], a[5], a[6]));
  };
  const Vector with_five = sum(inner, pair[3], hn::IfThenElse(shorter_is_3, pair[3], pair[4]));
  const Vector with_seven = hn::IfThenElse(
      shorter_is_3, hn::IfThenElse(hn::Gt(f.length_p, f.length_q), seven_and_three(p, q), seven_and_three(q, p)),
      sum(pair[0], pair[3], pair[4], pair[5], hn::IfThenElse(shorter_is_7, pair[6], pair[1])));
  const Vector total = sum(inner, splat(8), hn::IfThenElse(longer_is_7, with_seven, with_five));
  return hn::BitCast(kTag, hn::ShiftRight<4>(hn::BitCast(UnsignedTag(), total)));
}

// For each sample, kLongWeight << 1 by length, then from byte 8 on kLongBound << 2.
alignas(16) inline constexpr auto kLongTaps = [] {
  std::array<std::array<uint8_t, 16>, 7> taps{};
  for (int i = 0; i < 7; ++i) {
    for (int row = 0; row < 3; ++row) {
      taps[i][3 + 2 * row] = kLongWeight[row][i] << 1;
      taps[i][11 + 2 * row] = kLongBound[row][i] << 2;
    }
  }
  return taps;
}();

HWY_INLINE void long_filter(Side& s, Vector length, Vector middle, Vector tc) {
  const Reach reach(length);
  const Vector end =
      hn::IfThenElse(reach.seven, mean(s[6], s[7]), hn::IfThenElse(reach.five, mean(s[4], s[5]), mean(s[2], s[3])));
  const Vector slope = hn::Sub(middle, end);
  // The look-ups land in the upper byte, which makes them the fractions that the multiplications take.
  const Vector weight_index = hn::Or(hn::ShiftLeft<8>(length), splat(0x80));
  const Vector bound_index = hn::Or(weight_index, splat(8 << 8));
  const auto scaled_tc = hn::BitCast(UnsignedTag(), hn::ShiftLeft<5>(tc));
  for (int i = 0; i < 7; ++i) {
    const auto bound = hn::MulHigh(scaled_tc, hn::BitCast(UnsignedTag(), look_up(kLongTaps[i].data(), bound_index)));
    s[i] = within(hn::BitCast(kTag, bound), s[i],
                  hn::Add(end, hn::MulFixedPoint15(slope, look_up(kLongTaps[i].data(), weight_index))));
  }
}

// ---------------------------------------------------------------------------------------------------------------------
// Short filters

// `t0` and `t1` are of the other side. `taper` is all ones for VVC, whose bounds fall away from the edge.
HWY_INLINE void strong_luma_filter(Side& s, Vector t0, Vector t1, Vector tc, Vector taper) {
  const Vector three = sum(s[0], t0, s[1]);
  const Vector four = hn::Add(three, s[2]);
  const Vector bound = twice(tc);
  s[0] = within(hn::Add(bound, hn::And(tc, taper)), s[0], rounded<3>(sum(three, t1, four)));
  s[1] = within(bound, s[1], rounded<2>(four));
  s[2] = within(hn::Sub(bound, hn::And(tc, taper)), s[2], rounded<3>(hn::Add(twice(hn::Add(s[3], s[2])), four)));
}

HWY_INLINE void weak_luma_filter(Side& s, Vector step, Vector tc, Mask second_too, Vector peak) {
  const Vector delta = within(tc, step);
  const Vector second = hn::ShiftRight<1>(hn::Add(hn::Sub(mean(s[2], s[0]), s[1]), delta));
  s[1] = hn::Clamp(hn::Add(s[1], within(hn::IfThenElseZero(second_too, hn::ShiftRight<1>(tc)), second)), hn::Zero(kTag),
                   peak);
  s[0] = hn::Clamp(hn::Add(s[0], delta), hn::Zero(kTag), peak);
}

// Filters the lanes of `open` with the strong or the weak filter. Returns whether it changed any.
HWY_INLINE bool filter_short_luma(Side& p, Side& q, const Filters& f, Mask open, Vector dp, Vector dq, Vector taper,
                                  Vector peak) {
  const Vector segment_dp = first_plus_last<4>(dp);
  const Vector segment_dq = first_plus_last<4>(dq);
  open = hn::And(open, hn::Lt(hn::Add(segment_dp, segment_dq), f.beta));
  if (!any(open)) return false;
  const Mask strong = hn::And(open, fits_strong<4>(p, q, f, hn::Add(dp, dq)));
  const Vector rise = hn::Sub(q[0], p[0]);
  const Vector step = rounded<4, 3>(hn::Sub(hn::Add(rise, twice(rise)), hn::Sub(q[1], p[1])));
  if (any(strong)) {
    const Vector p0 = p[0];
    const Vector p1 = p[1];
    strong_luma_filter(p, q[0], q[1], hn::IfThenElseZero(strong, f.tc_p), taper);
    strong_luma_filter(q, p0, p1, hn::IfThenElseZero(strong, f.tc_q), taper);
  }
  const Mask weak = hn::And(hn::AndNot(strong, open), hn::Lt(hn::Abs(step), hn::Mul(f.tc, splat(10))));
  const Vector side_bound =
      hn::IfThenElseZero(hn::Gt(f.length_q, splat(1)), hn::ShiftRight<3>(hn::Add(f.beta, hn::ShiftRight<1>(f.beta))));
  weak_luma_filter(p, step, hn::IfThenElseZero(weak, f.tc_p), hn::Lt(segment_dp, side_bound), peak);
  weak_luma_filter(q, hn::Neg(step), hn::IfThenElseZero(weak, f.tc_q), hn::Lt(segment_dq, side_bound), peak);
  return true;
}

// `outer_tc` bounds all but the first sample.
HWY_INLINE void strong_chroma_filter(Side& out, const Side& s, const Side& t, Vector tc, Vector outer_tc) {
  const Vector five = sum(s[3], s[2], s[1], s[0], t[0]);
  out[0] = within(tc, out[0], rounded<3>(sum(s[0], t[1], t[2], five)));
  out[1] = within(outer_tc, out[1], rounded<3>(sum(s[3], s[1], t[1], five)));
  out[2] = within(outer_tc, out[2], rounded<3>(sum(twice(s[3]), s[2], five)));
}

template <int kLines>
HWY_INLINE void filter_chroma(Side& p, Side& q, const Filters& f, bool has_strong_filter, Vector peak) {
  Vector step = rounded<3>(hn::Add(hn::ShiftLeft<2>(hn::Sub(q[0], p[0])), hn::Sub(p[1], q[1])));
  if (has_strong_filter) {
    const Mask whole_p = hn::Gt(f.length_p, splat(1));
    const Side old_p = {p[0], p[1], hn::IfThenElse(whole_p, p[2], p[1]), hn::IfThenElse(whole_p, p[3], p[1])};
    const Side old_q = {q[0], q[1], q[2], q[3]};
    const Mask strong =
        fits_strong<kLines>(old_p, old_q, f, hn::Add(curvature(p[0], p[1], old_p[2]), curvature(q[0], q[1], q[2])));
    const Vector tc_p = hn::IfThenElseZero(strong, f.tc_p);
    const Vector tc_q = hn::IfThenElseZero(strong, f.tc_q);
    strong_chroma_filter(p, old_p, old_q, tc_p, hn::IfThenElseZero(whole_p, tc_p));
    strong_chroma_filter(q, old_q, old_p, tc_q, tc_q);
    step = hn::IfThenZeroElse(strong, step);
  }
  p[0] = hn::Clamp(hn::Add(p[0], within(f.tc_p, step)), hn::Zero(kTag), peak);
  q[0] = hn::Clamp(hn::Sub(q[0], within(f.tc_q, step)), hn::Zero(kTag), peak);
}

}  // namespace warpdec::HWY_NAMESPACE::deblock
HWY_AFTER_NAMESPACE();

#endif
