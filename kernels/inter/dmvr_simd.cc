#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/inter/dmvr_simd.cc"
#include <hwy/foreach_target.h>
// Per-target headers come after it.
#include <hwy/highway.h>

#include "kernels/inter/dmvr_simd.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::inter::HWY_NAMESPACE {

namespace {

// (a * (16 - phase) + b * phase + 8) >> 4, where `fraction` is the phase in 15 bits.
HWY_INLINE V16 mix(V16 a, V16 b, V16 fraction) { return hn::Add(a, hn::MulFixedPoint15(hn::Sub(b, a), fraction)); }

// bilinear_sample() for a vector of columns, in every kRowStep-th row. `count` is even.
template <int kRowStep, bool kAcross, bool kDown, typename Sample>
HWY_INLINE void mix_rows(const Sample* row, ptrdiff_t stride, Mv mv, int count, int16_t* out, int out_step) {
  constexpr int kUp = sizeof(Sample) == 1 ? kDmvrDepth - 8 : 0;
  const V16 across = hn::Set(d16, static_cast<int16_t>((mv.x & 15) << 11));
  const V16 down = hn::Set(d16, static_cast<int16_t>((mv.y & 15) << 11));
  const auto load = [](const Sample* from) {
    const V16 samples = loaded_once(load_samples<1>(d16, [&](int) { return from; }));
    return kUp == 0 ? samples : hn::ShiftLeft<kUp>(samples);
  };
  const auto mix_across = [&](const Sample* from) {
    return kAcross ? mix(load(from), load(from + 1), across) : load(from);
  };
  V16 below = kDown && kRowStep == 1 ? mix_across(row) : hn::Zero(d16);
  HWY_UNROLL(2)
  for (int i = 0; i < (count & -2); ++i, row += kRowStep * stride, out += out_step) {
    const V16 above = kDown && kRowStep == 1 ? below : mix_across(row);
    if constexpr (kDown) below = mix_across(row + stride);
    hn::Store(kDown ? mix(above, below, down) : above, d16, out);
  }
}

template <int kRowStep, typename Sample>
HWY_NOINLINE void predict_bilinear(Source<Sample, 1> source, Mv mv, int count, int16_t* out, int out_step) {
  const Sample* row = source.plane[0];
  switch (((mv.x & 15) != 0 ? 1 : 0) + ((mv.y & 15) != 0 ? 2 : 0)) {
    case 0: return mix_rows<kRowStep, false, false>(row, source.stride, mv, count, out, out_step);
    case 1: return mix_rows<kRowStep, true, false>(row, source.stride, mv, count, out, out_step);
    case 2: return mix_rows<kRowStep, false, true>(row, source.stride, mv, count, out, out_step);
    default: return mix_rows<kRowStep, true, true>(row, source.stride, mv, count, out, out_step);
  }
}

// The cost of no offset, by row of units and run of kBlockLanes columns. Most units need no other.
struct CentreCosts {
  static constexpr int kRunLanes = kBlockLanes / 2;
  HWY_ALIGN int32_t lanes[kUnitsDown][kUnitsAcross * 2 * kRunLanes];

  [[nodiscard]] int of_unit(int column, int row, int width) const {
    const int32_t* runs = lanes[row] + 2 * kRunLanes * column;
    return runs[0] + (width > kBlockLanes ? runs[kRunLanes] : 0);
  }
};

template <typename Sample>
HWY_INLINE void find_centre_costs(const Source<Sample, 1> (&sources)[2], const Mv (&mv)[2], int width, int height,
                                  CentreCosts& costs) {
  constexpr int kRowsAtOnce = 4;
  const int unit_rows = refinement_side(height) / 2;
  for (int x = 0; x < width; x += kLanes) {
    HWY_ALIGN int16_t rows[2][kStripHeight / 2][kLanes];
    for (int list = 0; list < 2; ++list) {
      predict_bilinear<2>(sources[list].moved(x, 0), mv[list], height / 2, rows[list][0], kLanes);
    }
    for (int top = 0; top < height / 2; top += kRefinementUnit / 2) {
      V16 sum = hn::Zero(d16);
      for (int y = top; y < top + unit_rows; y += kRowsAtOnce) {
        HWY_UNROLL(4)
        for (int i = 0; i < kRowsAtOnce; ++i) {
          sum = hn::Add(sum, hn::Abs(hn::Sub(hn::Load(d16, rows[0][y + i]), hn::Load(d16, rows[1][y + i]))));
        }
      }
      V32 total = hn::WidenMulPairwiseAdd(d32, sum, hn::Set(d16, 1));
      total = hn::Add(total, hn::Shuffle2301(total));
      hn::Store(hn::Add(total, hn::Shuffle1032(total)), d32, costs.lanes[top / (kRefinementUnit / 2)] + x / 2);
    }
  }
}

// One list's prediction of a unit and of the search range around it.
template <int kHeight>
struct SearchArea {
  static constexpr int kStride = 32;
  // A vector wider than a unit takes a row of its upper half and one of its lower half.
  static constexpr int kRowsWalked = kHeight / kUnitsAcross;

  HWY_ALIGN int16_t samples[(kHeight + 2 * kDmvrRange) * kStride];

  [[nodiscard]] HWY_INLINE V16 at(int x, int y) const {
    const int16_t* row = samples + y * kStride;
    if constexpr (kUnitsAcross == 1) {
      return hn::LoadU(d16, row + x);
    } else {
      const V16 lane = hn::Iota(d16, 0);
      const V16 order = hn::Add(hn::Add(lane, hn::And(lane, hn::Set(d16, kRefinementUnit))), hn::Set(d16, x));
      return hn::TwoTablesLookupLanes(d16, hn::Load(d16, row), hn::Load(d16, row + kRowsWalked * kStride),
                                      hn::IndicesFromVec(d16, order));
    }
  }
};

// Interleaves two vectors in lanes of type T, and adds the two halves of each 128-bit block.
template <typename T>
HWY_INLINE V16 fold(V16 a, V16 b) {
  const hn::Repartition<T, D16> d;
  return hn::Add(hn::BitCast(d16, hn::InterleaveLower(d, hn::BitCast(d, a), hn::BitCast(d, b))),
                 hn::BitCast(d16, hn::InterleaveUpper(d, hn::BitCast(d, a), hn::BitCast(d, b))));
}

// The costs of the 24 other candidates over each run of kBlockLanes columns, which just fit in 16 bits. The last
// candidate takes the centre's place.
struct RunCosts {
  static constexpr int kGroups = (kDmvrCandidates - 1) / kBlockLanes;
  HWY_ALIGN uint16_t costs[kGroups][kRefinementUnit];  // [candidate / 8][first column + candidate % 8]
};

// For the unit's columns from `x` on.
template <int kHeight>
HWY_INLINE void candidate_costs(const SearchArea<kHeight> (&areas)[2], int x, RunCosts& runs) {
  V16 sums[kDmvrCandidates];
  HWY_UNROLL(1)
  for (int column = 0; column < kDmvrSpan; ++column) {
    V16 sum[kDmvrSpan];
    HWY_UNROLL(8)
    for (int y = 0; y < SearchArea<kHeight>::kRowsWalked; y += 2) {
      HWY_UNROLL(5)
      for (int row = 0; row < kDmvrSpan; ++row) {
        const V16 difference = hn::Abs(hn::Sub(areas[0].at(x + column, y + row),
                                               areas[1].at(x + 2 * kDmvrRange - column, y + 2 * kDmvrRange - row)));
        sum[row] = y == 0 ? difference : hn::Add(sum[row], difference);
      }
    }
    HWY_UNROLL(5)
    for (int row = 0; row < kDmvrSpan; ++row) sums[row * kDmvrSpan + column] = sum[row];
  }
  sums[kDmvrCentre] = sums[kDmvrCandidates - 1];
  HWY_UNROLL(3)
  for (int group = 0; group < RunCosts::kGroups; ++group) {
    const V16* v = sums + group * kBlockLanes;
    const hn::RebindToUnsigned<D16> du;
    const auto total =
        hn::BitCast(du, fold<int64_t>(fold<int32_t>(fold<int16_t>(v[0], v[1]), fold<int16_t>(v[2], v[3])),
                                      fold<int32_t>(fold<int16_t>(v[4], v[5]), fold<int16_t>(v[6], v[7]))));
    if constexpr (kUnitsAcross == 1) {
      hn::Store(total, du, runs.costs[group] + x);
    } else {
      const hn::Half<decltype(du)> half;
      hn::Store(hn::Add(hn::LowerHalf(half, total), hn::UpperHalf(half, total)), half, runs.costs[group]);
    }
  }
}

// cheapest_candidate() and refinement_at().
HWY_INLINE Refinement choose(const RunCosts& runs, int width, int centre_cost, int area) {
  constexpr int kIndexBits = 5;
  alignas(32) static constexpr int32_t kCandidates[] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11,
                                                        24, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23};
  const hn::CappedTag<int32_t, std::min(kBlockLanes, kLanes / 2)> d;
  const hn::Rebind<uint16_t, decltype(d)> d_run;
  alignas(32) int32_t costs[kDmvrCandidates];
  auto least = hn::Set(d, INT32_MAX);
  HWY_UNROLL(6)
  for (int i = 0; i < kDmvrCandidates - 1; i += HWY_MAX_LANES_D(decltype(d))) {
    const uint16_t* run = runs.costs[i / kBlockLanes] + i % kBlockLanes;
    auto cost = hn::PromoteTo(d, hn::Load(d_run, run));
    if (width > kBlockLanes) cost = hn::Add(cost, hn::PromoteTo(d, hn::Load(d_run, run + kBlockLanes)));
    hn::Store(cost, d, costs + i);
    least = hn::Min(least, hn::Or(hn::ShiftLeft<kIndexBits>(cost), hn::Load(d, kCandidates + i)));
  }
  const int key = hn::ReduceMin(d, least);
  costs[kDmvrCandidates - 1] = costs[kDmvrCentre];
  costs[kDmvrCentre] = favoured_cost(centre_cost);
  return refinement_at(costs, key >> kIndexBits < costs[kDmvrCentre] ? key & ((1 << kIndexBits) - 1) : kDmvrCentre,
                       area);
}

// (x, y) is the unit's corner in the strip.
template <int kHeight, typename Sample>
HWY_NOINLINE Refinement search_unit(const Source<Sample, 1> (&sources)[2], const Mv (&mv)[2], int x, int y, int width,
                                    int centre_cost) {
  SearchArea<kHeight> areas[2];
  for (int list = 0; list < 2; ++list) {
    for (int column = 0; column < width + 2 * kDmvrRange; column += kLanes) {
      predict_bilinear<1>(sources[list].moved(x + column - kDmvrRange, y - kDmvrRange), mv[list],
                          kHeight + 2 * kDmvrRange, areas[list].samples + column, SearchArea<kHeight>::kStride);
    }
  }
  RunCosts runs;
  candidate_costs(areas, 0, runs);
  if (kLanes < kRefinementUnit && kLanes < width) candidate_costs(areas, kLanes, runs);
  return choose(runs, width, centre_cost, width * kHeight);
}

}  // namespace

template <typename Sample>
void search_dmvr(const Source<Sample, 1> (&sources)[2], const Mv (&mv)[2], int width, int height,
                 PrefetchQueue& prefetches, StripRefinements& units) {
  CentreCosts centres;
  find_centre_costs(sources, mv, width, height, centres);
  const int unit_width = width > kBlockLanes ? kRefinementUnit : kBlockLanes;
  const int area = unit_width * refinement_side(height);
  for (int y = 0; y < height; y += kRefinementUnit) {
    prefetches.issue(2);
    for (int x = 0; x < width; x += kRefinementUnit) {
      const int cost = centres.of_unit(x / kRefinementUnit, y / kRefinementUnit, unit_width);
      Refinement& unit = units[y / kRefinementUnit][x / kRefinementUnit];
      if (!worth_searching(cost, area)) {
        unit = {};
      } else if (height >= kRefinementUnit) {
        unit = search_unit<kRefinementUnit>(sources, mv, x, y, unit_width, cost);
      } else {
        unit = search_unit<kRefinementUnit / 2>(sources, mv, x, y, unit_width, cost);
      }
    }
  }
}

template void search_dmvr(const Source<uint8_t, 1> (&)[2], const Mv (&)[2], int, int, PrefetchQueue&,
                          StripRefinements&);
template void search_dmvr(const Source<uint16_t, 1> (&)[2], const Mv (&)[2], int, int, PrefetchQueue&,
                          StripRefinements&);

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
