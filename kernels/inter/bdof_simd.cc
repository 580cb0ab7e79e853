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
  // x, y, x, y under each 4x4 block; where kPermutesFreely, x and y once for each, in raster order
  HWY_ALIGN int16_t flows[kFlowLanes];

  // Of the vector that starts at entry `i`.
  static constexpr int first_column(int i) { return kLanes < kWidth ? i % kWidth : 0; }
};

// Fills whole vectors with copies of the row.
template <int kWidth, typename Sample>
HWY_INLINE void fetch_border_row(const Sample* from, const Shifter<D16>& headroom, int16_t* to) {
  for (int x = 0; x < kWidth; x += kLanes) {
    const V16 samples = load_samples<kLanes / kWidth>(d16, [&](int) { return from + x; });
    hn::Store(hn::Sub(headroom.left(samples), hn::Set(d16, kPredictionBias)), d16, to + x);
  }
}

// What flow_gradient() subtracts.
HWY_INLINE V16 coarse(V16 prediction) { return hn::ShiftRight<kGradientShift>(prediction); }

template <class Source>
constexpr ByteOrder order_of_lanes(Source source) {
  return order_of_bytes([&](int i) { return 2 * source(i / 2) + i % 2; });
}

// The whole samples left and right of the unit, in the lanes of its first and last column.
template <int kWidth, typename Sample>
HWY_INLINE V16 side_borders(const Sample* row, ptrdiff_t stride, hn::Mask<D16> leftmost) {
  constexpr int kRows = kLanes / kWidth;
  const auto left = [&](int piece) { return row + piece * stride - 1; };
  if constexpr (kPermutesFreely) {
    static constexpr ByteOrder kEnds =
        order_of_lanes([](int lane) { return lane / kWidth * 2 * kWidth + (lane % kWidth == 0 ? 0 : kWidth + 1); });
    return pick_bytes(load_samples<kRows / 2>(d16, left),
                      load_samples<kRows / 2>(d16, [&](int piece) { return left(piece + kRows / 2); }), kEnds.load());
  } else {
    return hn::IfThenElse(leftmost, load_samples<kRows>(d16, left),
                          load_samples<kRows>(d16, [&](int piece) { return left(piece) + 2; }));
  }
}

struct Gradients {
  V16 x, y;
};

// For the vector at entry `i`. The border left and right of the unit comes straight from the reference.
template <int kWidth, int kHeight, typename Sample>
HWY_INLINE Gradients gradients(const int16_t* prediction, Source<Sample, 1> nearest, const Shifter<D16>& to_coarse,
                               int i) {
  using U = Unit<kWidth, kHeight>;
  const V16 column = hn::And(hn::Iota(d16, U::first_column(i)), hn::Set(d16, kWidth - 1));
  const auto leftmost = hn::Eq(column, hn::Zero(d16));
  const Sample* row = nearest.plane[0] + i / kWidth * nearest.stride + U::first_column(i);
  const V16 border = hn::Sub(to_coarse.right(side_borders<kWidth>(row, nearest.stride, leftmost)),
                             hn::Set(d16, kPredictionBias >> kGradientShift));
  const int16_t* at = prediction + i;
  if constexpr (kPermutesFreely) {
    static constexpr ByteOrder kLeft =
        order_of_lanes([](int lane) { return lane + (lane % kWidth == 0 ? kLanes : -1); });
    static constexpr ByteOrder kRight =
        order_of_lanes([](int lane) { return lane + (lane % kWidth == kWidth - 1 ? kLanes : 1); });
    const V16 centre = coarse(hn::Load(d16, at));
    return {hn::Sub(pick_bytes(centre, border, kRight.load()), pick_bytes(centre, border, kLeft.load())),
            hn::Sub(join<kWidth>(centre, coarse(hn::Load(d16, at + kLanes))),
                    join<kLanes - kWidth>(coarse(hn::Load(d16, at - kLanes)), centre))};
  } else {
    const auto rightmost = hn::Eq(column, hn::Set(d16, kWidth - 1));
    return {hn::Sub(hn::IfThenElse(rightmost, border, coarse(hn::LoadU(d16, at + 1))),
                    hn::IfThenElse(leftmost, border, coarse(hn::LoadU(d16, at - 1)))),
            hn::Sub(coarse(hn::LoadU(d16, at + kWidth)), coarse(hn::LoadU(d16, at - kWidth)))};
  }
}

HWY_INLINE V16 sign_of(V16 v) { return hn::Clamp(v, hn::Set(d16, -1), hn::Set(d16, 1)); }

template <int kWidth, int kHeight, typename Sample>
HWY_INLINE void derive_terms(const int16_t* first, const int16_t* second, const Source<Sample, 1> (&nearest)[2],
                             int depth, Unit<kWidth, kHeight>& unit) {
  const Shifter<D16> to_coarse(first_pass_shift(depth));
  const Source<Sample, 1> first_source = nearest[0];
  const Source<Sample, 1> second_source = nearest[1];
#if HWY_MAX_BYTES == 64
  HWY_UNROLL(8)  // neighbouring vectors share their shifts and shuffles
#endif
  for (int i = 0; i < unit.kArea; i += kLanes) {
    const Gradients a = gradients<kWidth, kHeight>(first, first_source, to_coarse, i);
    const Gradients b = gradients<kWidth, kHeight>(second, second_source, to_coarse, i);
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
  if constexpr (U::kRows == 2) {
    const auto rows = [&](int y) { return hn::Load(d16, term + y * kWidth); };
    // Three of a window's rows in each half.
    const auto halves = [&](int top) {
      const V16 outer = top == 0                     ? hn::ConcatLowerLower(d16, rows(0), rows(kFlowSide))
                        : top + kFlowSide == kHeight ? hn::ConcatUpperUpper(d16, rows(top - 2), rows(top + 2))
                                                     : hn::ConcatUpperLower(d16, rows(top - 2), rows(top + kFlowSide));
      return hn::Add(hn::Add(rows(top), rows(top + 2)), outer);
    };
    const V16 upper = halves(i / kWidth * kFlowSide);
    const V16 lower = halves(i / kWidth * kFlowSide + kFlowSide);
    return hn::Add(hn::ConcatUpperLower(d16, lower, upper), hn::ConcatLowerUpper(d16, lower, upper));
  }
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
  const V32 half = add_products(hn::WidenMulPairwiseAdd(d32, columns, hn::Set(d16, 1)), hn::BitCast(d16, outer),
                                hn::Load(d16, kOuter.pick + first_column));
  return hn::Add(half, hn::Reverse2(d32, half));
}

// The sums over all windows, in raster order, where kPermutesFreely.
template <int kWidth, int kHeight>
HWY_INLINE V32 sum_all_windows(const int16_t* term) {
  static constexpr auto kColumns = [](int pair) {
    return order_of_lanes([&](int lane) {
      const int corner = lane / 2 * kFlowSide;
      const int row_start = corner / kWidth * kWidth;
      return std::clamp(corner - 1 + 2 * pair + lane % 2, row_start, row_start + kWidth - 1);
    });
  };
  static constexpr ByteOrder kPairs[3] = {kColumns(0), kColumns(1), kColumns(2)};
  const V16 upper = sum_window_rows<kWidth, kHeight>(term, 0);
  const V16 lower = sum_window_rows<kWidth, kHeight>(term, Unit<kWidth, kHeight>::kFlowLanes - kLanes);
  V32 sum = hn::Zero(d32);
  HWY_UNROLL(3)
  for (const ByteOrder& pair : kPairs) sum = add_products(sum, pick_bytes(upper, lower, pair.load()), hn::Set(d16, 1));
  return sum;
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
  for (int i = 0; i < (kPermutesFreely ? kLanes : unit.kFlowLanes); i += kLanes) {
    V32 sums[kTerms];
    HWY_UNROLL(5)
    for (int term = 0; term < kTerms; ++term) {
      if constexpr (kPermutesFreely) {
        sums[term] = sum_all_windows<kWidth, kHeight>(unit.terms[term]);
      } else {
        sums[term] = sum_windows<kWidth, kHeight>(unit.terms[term], i);
      }
    }
    const V32 x = quotient(hn::ShiftLeft<2>(sums[kGxDi]), sums[kGx2]);
    const V32 explained = hn::ShiftRight<1>(hn::Mul(x, sums[kGxGy]));
    const V32 y = quotient(hn::Sub(hn::ShiftLeft<2>(sums[kGyDi]), explained), sums[kGy2]);
    hn::Store(hn::OddEven(hn::BitCast(d16, hn::ShiftLeft<16>(y)), hn::BitCast(d16, x)), d16, unit.flows + i);
  }
}

// The flow under each sample of the vector whose corner is (x, y), in the order of pair_up().
template <int kWidth, int kHeight>
HWY_INLINE Pairs spread_flows(const Unit<kWidth, kHeight>& unit, int x, int y) {
  if constexpr (kPermutesFreely) {
    const V32 flows = hn::BitCast(d32, hn::Load(d16, unit.flows));
    const V32 in_row = hn::And(hn::ShiftRight<1>(hn::Iota(d32, 0)), hn::Set(d32, kWidth / kFlowSide - 2));
    const auto of_blocks = [&](int first) {
      const V32 blocks = hn::Add(in_row, hn::Set(d32, y / kFlowSide * kWidth / kFlowSide + first));
      return hn::BitCast(d16, hn::TableLookupLanes(flows, hn::IndicesFromVec(d32, blocks)));
    };
    return {of_blocks(0), of_blocks(1)};
  } else {
    const int16_t* row = unit.flows + y / kFlowSide * kWidth + x;
    const V32 flows = hn::BitCast(d32, load_pieces<Unit<kWidth, kHeight>::kRows>(d16, [&](int) { return row; }));
    return {hn::BitCast(d16, hn::InterleaveLower(d32, flows, flows)),
            hn::BitCast(d16, hn::InterleaveUpper(d32, flows, flows))};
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
      const Pairs flows = spread_flows(unit, column, top);
      HWY_UNROLL(2)
      for (int row = 0; row < kFlowSide; row += unit.kRows) {
        const int i = (top + row) * kWidth + column;
        const Pairs changes = pair_up(hn::Load(d16, unit.change_x + i), hn::Load(d16, unit.change_y + i));
        const Pairs both = pair_up(hn::Load(d16, first + i), hn::Load(d16, second + i));
        const V32 lower = add_products(add_products(offset, both.lower, one), changes.lower, flows.lower);
        const V32 upper = add_products(add_products(offset, both.upper, one), changes.upper, flows.upper);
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
  const Shifter<D16> headroom(prediction_headroom(depth));
  for (int list = 0; list < 2; ++list) {
    int16_t* samples = predictions[list].samples();
    fetch_border_row<kWidth>(nearest[list].moved(0, -1).plane[0], headroom, samples - std::max(kWidth, kLanes));
    fetch_border_row<kWidth>(nearest[list].moved(0, kHeight).plane[0], headroom, samples + kHeight * kWidth);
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
