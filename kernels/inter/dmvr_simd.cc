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

constexpr int kSearchStride = 160;  // the widest block and the search range, in whole vectors
constexpr int kSearchRows = kRefinementUnit + 2 * kDmvrRange;
constexpr int kWidestRow = 128;

struct SearchArea {
  HWY_ALIGN int16_t samples[kSearchRows * kSearchStride];
};

// (a * (16 - phase) + b * phase + 8) >> 4, where `fraction` is the phase in 15 bits.
HWY_INLINE V16 mix(V16 a, V16 b, V16 fraction) { return hn::Add(a, hn::MulFixedPoint15(hn::Sub(b, a), fraction)); }

template <typename Sample>
HWY_INLINE V16 mix_across(const Sample* row, V16 fraction) {
  constexpr int kUp = sizeof(Sample) == 1 ? kDmvrDepth - 8 : 0;
  const V16 left = load_samples<1>(d16, [&](int) { return row; });
  const V16 right = load_samples<1>(d16, [&](int) { return row + 1; });
  return mix(hn::ShiftLeft<kUp>(left), hn::ShiftLeft<kUp>(right), fraction);
}

// bilinear_sample().
template <typename Sample>
void predict_search_area(Source<Sample, 1> source, Mv mv, int width, int height, SearchArea& area) {
  const V16 across = hn::Set(d16, static_cast<int16_t>((mv.x & 15) << 11));
  const V16 down = hn::Set(d16, static_cast<int16_t>((mv.y & 15) << 11));
  for (int x = 0; x < width + 2 * kDmvrRange; x += kLanes) {
    const Sample* row = source.plane[0] + x;
    V16 above = mix_across(row, across);
    HWY_UNROLL(4)
    for (int y = 0; y < height + 2 * kDmvrRange; ++y) {
      row += source.stride;
      const V16 below = mix_across(row, across);
      hn::Store(mix(above, below, down), d16, area.samples + y * kSearchStride + x);
      above = below;
    }
  }
}

HWY_INLINE V16 search_row(const int16_t* column, int row) { return hn::LoadU(d16, column + row * kSearchStride); }

// The cost of no offset, for every run of kBlockLanes columns of a vector.
template <int kHeight>
HWY_INLINE void centre_costs(const int16_t* first, const int16_t* second, int* costs) {
  V16 sum = hn::Zero(d16);
  HWY_UNROLL(8)
  for (int y = kDmvrRange; y < kHeight + kDmvrRange; y += 2) {
    sum = hn::Add(sum, hn::Abs(hn::Sub(search_row(first + kDmvrRange, y), search_row(second + kDmvrRange, y))));
  }
  V32 total = hn::WidenMulPairwiseAdd(d32, sum, hn::Set(d16, 1));
  total = hn::Add(total, hn::Shuffle2301(total));
  HWY_ALIGN int32_t lanes[kLanes / 2];
  hn::Store(hn::Add(total, hn::Shuffle1032(total)), d32, lanes);
  for (int block = 0; block < kBlocks; ++block) costs[block] = lanes[4 * block];
}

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
  HWY_ALIGN uint16_t costs[kGroups][kWidestRow];  // [candidate / 8][first column + candidate % 8]
};

template <int kHeight>
HWY_NOINLINE void candidate_costs(const int16_t* first, const int16_t* second, int x, RunCosts& runs) {
  V16 sums[kDmvrCandidates];
  for (int column = 0; column < kDmvrSpan; ++column) {
    const int16_t* a = first + x + column;
    const int16_t* b = second + x + 2 * kDmvrRange - column;
    V16 sum[kDmvrSpan];
    HWY_UNROLL(8)
    for (int y = 0; y < kHeight; y += 2) {
      HWY_UNROLL(5)
      for (int row = 0; row < kDmvrSpan; ++row) {
        const V16 difference = hn::Abs(hn::Sub(search_row(a, y + row), search_row(b, y + 2 * kDmvrRange - row)));
        sum[row] = y == 0 ? difference : hn::Add(sum[row], difference);
      }
    }
    HWY_UNROLL(5)
    for (int row = 0; row < kDmvrSpan; ++row) sums[row * kDmvrSpan + column] = sum[row];
  }
  sums[kDmvrCentre] = sums[kDmvrCandidates - 1];
  for (int group = 0; group < RunCosts::kGroups; ++group) {
    const V16* v = sums + group * kBlockLanes;
    const V16 total = fold<int64_t>(fold<int32_t>(fold<int16_t>(v[0], v[1]), fold<int16_t>(v[2], v[3])),
                                    fold<int32_t>(fold<int16_t>(v[4], v[5]), fold<int16_t>(v[6], v[7])));
    const hn::RebindToUnsigned<D16> du;
    hn::Store(hn::BitCast(du, total), du, runs.costs[group] + x);
  }
}

// cheapest_candidate() and refinement_at() for the unit that starts at column `x`.
HWY_INLINE Refinement choose(const RunCosts& runs, int x, int width, int centre_cost, int area) {
  constexpr int kIndexBits = 5;
  alignas(32) static constexpr int32_t kCandidates[] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11,
                                                        24, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23};
  const hn::CappedTag<int32_t, std::min(kBlockLanes, kLanes / 2)> d;
  const hn::Rebind<uint16_t, decltype(d)> d_run;
  alignas(32) int32_t costs[kDmvrCandidates];
  auto least = hn::Set(d, INT32_MAX);
  HWY_UNROLL(6)
  for (int i = 0; i < kDmvrCandidates - 1; i += HWY_MAX_LANES_D(decltype(d))) {
    const uint16_t* run = runs.costs[i / kBlockLanes] + x + i % kBlockLanes;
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

template <int kHeight>
void search_row_of_units(const SearchArea& first, const SearchArea& second, int width, Refinement* units) {
  const int unit_width = refinement_side(width);
  const int area = unit_width * kHeight;
  int centres[kWidestRow / kBlockLanes];
  for (int x = 0; x < width; x += kLanes) {
    centre_costs<kHeight>(first.samples + x, second.samples + x, centres + x / kBlockLanes);
  }
  uint32_t searched = 0;  // a bit for each run of columns
  for (int run = 0; run < width / kBlockLanes; run += 2) {
    if (unit_width > kBlockLanes) centres[run] += centres[run + 1];
    searched |= worth_searching(centres[run], area) ? 3U << run : 0U;
    units[run / 2] = {};
  }
  if (searched == 0) return;

  RunCosts runs;
  for (int x = 0; x < width; x += kLanes) {
    if (((searched >> (x / kBlockLanes)) & ((1U << kBlocks) - 1)) != 0) {
      candidate_costs<kHeight>(first.samples, second.samples, x, runs);
    }
  }
  for (uint32_t left = searched & 0x5555U; left != 0; left &= left - 1) {
    const auto run = static_cast<int>(hwy::Num0BitsBelowLS1Bit_Nonzero32(left));
    units[run / 2] = choose(runs, run * kBlockLanes, unit_width, centres[run], area);
  }
}

}  // namespace

template <typename Sample>
void search_dmvr(const Source<Sample, 1> (&sources)[2], const Mv (&mv)[2], int width, int height, Refinement* units) {
  SearchArea areas[2];
  for (int list = 0; list < 2; ++list) predict_search_area(sources[list], mv[list], width, height, areas[list]);
  if (height == kRefinementUnit) {
    search_row_of_units<kRefinementUnit>(areas[0], areas[1], width, units);
  } else {
    search_row_of_units<kRefinementUnit / 2>(areas[0], areas[1], width, units);
  }
}

template void search_dmvr(const Source<uint8_t, 1> (&)[2], const Mv (&)[2], int, int, Refinement*);
template void search_dmvr(const Source<uint16_t, 1> (&)[2], const Mv (&)[2], int, int, Refinement*);

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
