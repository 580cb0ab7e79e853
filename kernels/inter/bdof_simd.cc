#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/inter/bdof_simd.cc"
#include <hwy/foreach_target.h>
// Per-target headers come after it.
#include <hwy/highway.h>

#include "kernels/inter/bdof_simd.h"
#include "kernels/inter/weighting_simd.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::inter::HWY_NAMESPACE {

namespace {

// The terms of FlowSums.
enum Term { kGx2, kGy2, kGxGy, kGxDi, kGyDi, kTerms };

// Every array here has kWidth entries a row. A vector holds one or more rows, or half of one.
template <int kWidth, int kHeight>
struct Unit {
  static constexpr int kArea = kWidth * kHeight;
  static constexpr int kRows = std::max(kLanes / kWidth, 1);  // of a vector
  static constexpr int kFlowRows = kHeight / kFlowSide;
  static constexpr int kFlowLanes = std::max(kFlowRows * kWidth, kLanes);

  HWY_ALIGN int16_t terms[kTerms][kArea];
  HWY_ALIGN int16_t change_x[kArea];  // the first list's gradient less the second's
  HWY_ALIGN int16_t change_y[kArea];
  HWY_ALIGN int16_t flows[kFlowLanes];  // x, y, x, y under each 4x4 block

  // Of the vector that starts at entry `i`.
  static constexpr int first_column(int i) { return kLanes < kWidth ? i % kWidth : 0; }
};

template <int kWidth, typename Sample>
HWY_INLINE void fetch_border_row(const Sample* from, int depth, int16_t* to) {
  const hn::CappedTag<int16_t, std::min(kWidth, kLanes)> d;
  for (int x = 0; x < kWidth; x += kLanes) {
    const auto samples = load_samples<1>(d, [&](int) { return from + x; });
    hn::Store(hn::Sub(hn::ShiftLeftSame(samples, prediction_headroom(depth)), hn::Set(d, kPredictionBias)), d, to + x);
  }
}

HWY_INLINE V16 gradient(V16 before, V16 after) {
  return hn::Sub(hn::ShiftRight<kGradientShift>(after), hn::ShiftRight<kGradientShift>(before));
}

struct Gradients {
  V16 x, y;
};

// For the vector at entry `i`. The border left and right of the unit comes straight from the reference.
template <int kWidth, int kHeight, typename Sample>
HWY_INLINE Gradients gradients(const int16_t* prediction, Source<Sample, 1> nearest, const Shifter<D16>& headroom,
                               int i) {
  using U = Unit<kWidth, kHeight>;
  const V16 column = hn::And(hn::Iota(d16, U::first_column(i)), hn::Set(d16, kWidth - 1));
  const auto leftmost = hn::Eq(column, hn::Zero(d16));
  const auto rightmost = hn::Eq(column, hn::Set(d16, kWidth - 1));
  const Sample* row = nearest.plane[0] + i / kWidth * nearest.stride + U::first_column(i);
  const V16 left = load_samples<U::kRows>(d16, [&](int piece) { return row + piece * nearest.stride - 1; });
  const V16 right = load_samples<U::kRows>(d16, [&](int piece) { return row + piece * nearest.stride + 1; });
  const V16 border = hn::Sub(headroom.left(hn::IfThenElse(leftmost, left, right)), hn::Set(d16, kPredictionBias));
  const int16_t* at = prediction + i;
  return {gradient(hn::IfThenElse(leftmost, border, hn::LoadU(d16, at - 1)),
                   hn::IfThenElse(rightmost, border, hn::LoadU(d16, at + 1))),
          gradient(hn::LoadU(d16, at - kWidth), hn::LoadU(d16, at + kWidth))};
}

HWY_INLINE V16 sign_of(V16 v) { return hn::Clamp(v, hn::Set(d16, -1), hn::Set(d16, 1)); }

template <int kWidth, int kHeight, typename Sample>
HWY_INLINE void derive_terms(const int16_t* first, const int16_t* second, const Source<Sample, 1> (&nearest)[2],
                             int depth, Unit<kWidth, kHeight>& unit) {
  const Shifter<D16> headroom(prediction_headroom(depth));
  const Source<Sample, 1> first_source = nearest[0];
  const Source<Sample, 1> second_source = nearest[1];
  for (int i = 0; i < unit.kArea; i += kLanes) {
    const Gradients a = gradients<kWidth, kHeight>(first, first_source, headroom, i);
    const Gradients b = gradients<kWidth, kHeight>(second, second_source, headroom, i);
    hn::Store(hn::Sub(a.x, b.x), d16, unit.change_x + i);
    hn::Store(hn::Sub(a.y, b.y), d16, unit.change_y + i);
    const V16 across = hn::ShiftRight<1>(hn::Add(a.x, b.x));
    const V16 down = hn::ShiftRight<1>(hn::Add(a.y, b.y));
    const V16 change = hn::Sub(hn::ShiftRight<kDifferenceShift>(hn::Load(d16, second + i)),
                               hn::ShiftRight<kDifferenceShift>(hn::Load(d16, first + i)));
    hn::Store(hn::Abs(across), d16, unit.terms[kGx2] + i);
    hn::Store(hn::Abs(down), d16, unit.terms[kGy2] + i);
    hn::Store(hn::Mul(across, sign_of(down)), d16, unit.terms[kGxGy] + i);
    hn::Store(hn::Mul(change, sign_of(across)), d16, unit.terms[kGxDi] + i);
    hn::Store(hn::Mul(change, sign_of(down)), d16, unit.terms[kGyDi] + i);
  }
}

// Sums a term down the six rows of the windows that entry `i` of Unit::flows starts.
template <int kWidth, int kHeight>
HWY_INLINE V16 sum_window_rows(const int16_t* term, int i) {
  using U = Unit<kWidth, kHeight>;
  V16 sum = hn::Zero(d16);
  HWY_UNROLL(6)
  for (int row = -1; row <= kFlowSide; ++row) {
    sum = hn::Add(sum, load_pieces<U::kRows>(d16, [&](int piece) {
                    const int y = std::clamp((i / kWidth + piece) * kFlowSide + row, 0, kHeight - 1);
                    return term + y * kWidth + U::first_column(i);
                  }));
  }
  return sum;
}

// A 4x4 block's columns are two 32-bit lanes. For each such lane, this names the lane that holds the window's outer
// column on its side, and picks that column out.
template <int kWidth>
struct OuterColumns {
  static constexpr int kCount = std::max(kWidth, kLanes) / 2;
  alignas(64) int32_t lane[kCount] = {};
  alignas(64) int16_t pick[2 * kCount] = {};

  constexpr OuterColumns() {
    for (int i = 0; i < kCount; ++i) {
      const int row_start = 2 * i / kWidth * kWidth;
      const int column = std::clamp(i % 2 == 0 ? 2 * i - 1 : 2 * i + 2, row_start, row_start + kWidth - 1);
      lane[i] = column / 2;
      pick[2 * i + column % 2] = 1;
    }
  }
};

// The sum over each window, in both of its 32-bit lanes.
template <int kWidth, int kHeight>
HWY_INLINE V32 sum_windows(const int16_t* term, int i) {
  static constexpr OuterColumns<kWidth> kOuter;
  const int first_column = Unit<kWidth, kHeight>::first_column(i);
  const auto lanes = hn::SetTableIndices(d32, kOuter.lane + first_column / 2);
  const V16 columns = sum_window_rows<kWidth, kHeight>(term, i);
  V32 outer;
  if constexpr (kLanes < kWidth) {
    const V16 left = sum_window_rows<kWidth, kHeight>(term, i - first_column);
    const V16 right = sum_window_rows<kWidth, kHeight>(term, i - first_column + kLanes);
    outer = hn::TwoTablesLookupLanes(d32, hn::BitCast(d32, left), hn::BitCast(d32, right), lanes);
  } else {
    outer = hn::TableLookupLanes(hn::BitCast(d32, columns), lanes);
  }
  const V32 half = multiply_pairs(hn::BitCast(d16, outer), hn::Load(d16, kOuter.pick + first_column),
                                  hn::WidenMulPairwiseAdd(d32, columns, hn::Set(d16, 1)));
  return hn::Add(half, hn::Reverse2(d32, half));
}

// flow_quotient(). Where the divisor is 0, so is the dividend.
HWY_INLINE V32 quotient(V32 dividend, V32 divisor) {
  const auto as_float = hn::ConvertTo(hn::RebindToFloat<D32>(), hn::Max(divisor, hn::Set(d32, 1)));
  const V32 log2 = hn::Sub(hn::ShiftRight<23>(hn::BitCast(d32, as_float)), hn::Set(d32, 127));
  return hn::Clamp(hn::Shr(dividend, log2), hn::Set(d32, -kFlowLimit), hn::Set(d32, kFlowLimit));
}

// solve_flow().
template <int kWidth, int kHeight>
HWY_INLINE void solve_flows(Unit<kWidth, kHeight>& unit) {
  HWY_UNROLL(4)
  for (int i = 0; i < unit.kFlowLanes; i += kLanes) {
    V32 sums[kTerms];
    HWY_UNROLL(5)
    for (int term = 0; term < kTerms; ++term) sums[term] = sum_windows<kWidth, kHeight>(unit.terms[term], i);
    const V32 x = quotient(hn::ShiftLeft<2>(sums[kGxDi]), sums[kGx2]);
    const V32 explained = hn::ShiftRight<1>(hn::Mul(x, sums[kGxGy]));
    const V32 y = quotient(hn::Sub(hn::ShiftLeft<2>(sums[kGyDi]), explained), sums[kGy2]);
    hn::Store(hn::OddEven(hn::BitCast(d16, hn::ShiftLeft<16>(y)), hn::BitCast(d16, x)), d16, unit.flows + i);
  }
}

// bdof_sample().
template <int kWidth, int kHeight, typename Sample>
HWY_INLINE void write_samples(const InterContext<Sample>& context, const int16_t* first, const int16_t* second,
                              const Unit<kWidth, kHeight>& unit, int x, int y) {
  const int depth = context.channel[0].depth;
  const Shifter<D32> shifter(prediction_headroom(depth) + 1);
  const V32 offset = hn::Set(d32, 2 * kPredictionBias + (1 << prediction_headroom(depth)));
  const V16 largest = hn::Set(d16, static_cast<int16_t>((1 << depth) - 1));
  const V16 one = hn::Set(d16, 1);
  for (int column = 0; column < kWidth; column += kLanes) {
    StripWriter<Strip<Sample, std::min(kWidth, kLanes), 1>> writer(context, x + column, y);
    for (int top = 0; top < kHeight; top += kFlowSide) {
      const int16_t* flow_row = unit.flows + top / kFlowSide * kWidth + column;
      const V32 flows = hn::BitCast(d32, load_pieces<unit.kRows>(d16, [&](int) { return flow_row; }));
      const V16 lower_flows = hn::BitCast(d16, hn::InterleaveLower(d32, flows, flows));
      const V16 upper_flows = hn::BitCast(d16, hn::InterleaveUpper(d32, flows, flows));
      HWY_UNROLL(2)
      for (int row = 0; row < kFlowSide; row += unit.kRows) {
        const int i = (top + row) * kWidth + column;
        const Pairs changes = pair_up(hn::Load(d16, unit.change_x + i), hn::Load(d16, unit.change_y + i));
        const Pairs both = pair_up(hn::Load(d16, first + i), hn::Load(d16, second + i));
        const V32 lower = multiply_pairs(changes.lower, lower_flows, multiply_pairs(both.lower, one, offset));
        const V32 upper = multiply_pairs(changes.upper, upper_flows, multiply_pairs(both.upper, one, offset));
        writer.write(hn::Clamp(narrow(shifter.right(lower), shifter.right(upper)), hn::Zero(d16), largest));
      }
    }
  }
}

}  // namespace

template <int kWidth, int kHeight, typename Sample>
void write_bdof(const InterContext<Sample>& context, UnitPrediction (&predictions)[2],
                const Source<Sample, 1> (&nearest)[2], int x, int y) {
  const int depth = context.channel[0].depth;
  for (int list = 0; list < 2; ++list) {
    int16_t* samples = predictions[list].samples();
    fetch_border_row<kWidth>(nearest[list].moved(0, -1).plane[0], depth, samples - kWidth);
    fetch_border_row<kWidth>(nearest[list].moved(0, kHeight).plane[0], depth, samples + kHeight * kWidth);
  }
  Unit<kWidth, kHeight> unit;
  derive_terms(predictions[0].samples(), predictions[1].samples(), nearest, depth, unit);
  solve_flows(unit);
  write_samples(context, predictions[0].samples(), predictions[1].samples(), unit, x, y);
}

#define WD_INSTANTIATE_BDOF(width, height, Sample)                                           \
  template void write_bdof<width, height>(const InterContext<Sample>&, UnitPrediction(&)[2], \
                                          const Source<Sample, 1>(&)[2], int, int)
WD_INSTANTIATE_BDOF(16, 16, uint8_t);
WD_INSTANTIATE_BDOF(16, 8, uint8_t);
WD_INSTANTIATE_BDOF(8, 16, uint8_t);
WD_INSTANTIATE_BDOF(16, 16, uint16_t);
WD_INSTANTIATE_BDOF(16, 8, uint16_t);
WD_INSTANTIATE_BDOF(8, 16, uint16_t);
#undef WD_INSTANTIATE_BDOF

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
