// A strip of blocks gets its grain in two steps: block by block into a buffer, and then in whole vectors from there.
#include "kernels/grain/grain_simd.h"

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/grain/grain_simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace warpdec::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using BlockRow = hn::FixedTag<int16_t, kGrainBlock>;
using Words = hn::CappedTag<int16_t, 32>;  // so a vector never crosses the end of a row's pitch
using UnsignedWords = hn::RebindToUnsigned<Words>;

constexpr int kStripWidth = 512;
constexpr int kStripMargin = 32;  // holds the block on either side, and keeps the rest aligned

struct Strip {
  HWY_ALIGN_MAX int16_t grain[kGrainBlock][kStripWidth + 2 * kStripMargin];
  HWY_ALIGN_MAX int16_t smoothed[kStripWidth + 2 * kStripMargin];  // all ones in the columns beside a smoothed edge
};

template <typename Sample>
HWY_INLINE uint32_t sum_block(const GrainPlane& plane, int left, int top) {
  const int rows = std::min(kGrainBlock, plane.height - top);
  if (HWY_UNLIKELY(plane.width - left < kGrainBlock)) {
    uint32_t sum = 0;
    for (int y = top; y < top + rows; ++y) {
      for (int x = left; x < plane.width; ++x) sum += *plane.clean.at<Sample>(x, y);
    }
    return sum;
  }
  const hn::FixedTag<Sample, kGrainBlock> d;
  const auto pairs_of = [&](int y) { return hn::SumsOf2(hn::LoadU(d, plane.clean.at<Sample>(left, y))); };
  auto sums = pairs_of(top);
  for (int y = top + 1; y < top + rows; ++y) sums = hn::Add(sums, pairs_of(y));
  return hn::ReduceSum(hn::DFromV<decltype(sums)>(), sums);
}

// `column` is the block's in the strip.
HWY_INLINE void fill_block(const BlockGrain& block, int shift, bool has_left_edge, int column, Strip& strip) {
  const BlockRow d;
  const auto scale = hn::Set(d, static_cast<int16_t>(block.scale));
  for (int y = 0; y < kGrainBlock; ++y) {
    const auto noise = hn::PromoteTo(d, hn::LoadU(hn::Rebind<int8_t, BlockRow>(), block.noise + y * kGrainPatternSide));
    hn::Store(hn::ShiftRightSame(hn::MulHigh(hn::ShiftLeft<8>(noise), scale), shift - 8), d, &strip.grain[y][column]);
  }
  strip.smoothed[column - 1] = strip.smoothed[column] = block.in_interval && has_left_edge ? -1 : 0;
}

// At 16 bits the scaled grain does not fit a signed word, so its size is added or subtracted, with saturation.
HWY_INLINE hn::Vec<UnsignedWords> add_deep(hn::Vec<UnsignedWords> samples, hn::Vec<Words> grain, int depth) {
  const UnsignedWords d;
  const auto size = hn::BitCast(d, hn::Abs(grain));
  const auto scaled = hn::Or(hn::ShiftLeftSame(size, depth - 8), hn::VecFromMask(d, hn::Gt(size, hn::Set(d, 255))));
  const auto raised = hn::Min(hn::SaturatedAdd(samples, scaled), hn::Set(d, static_cast<uint16_t>((1 << depth) - 1)));
  const auto is_negative = hn::RebindMask(d, hn::Lt(grain, hn::Zero(Words())));
  return hn::IfThenElse(is_negative, hn::SaturatedSub(samples, scaled), raised);
}

template <typename Sample>
HWY_INLINE void blend_row(const int16_t* grain, const int16_t* smoothed, const Sample* clean, Sample* grainy, int width,
                          int depth) {
  const Words d;
  const hn::Rebind<Sample, Words> samples;
  for (int x = 0; x < width; x += static_cast<int>(hn::Lanes(d))) {
    const auto own = hn::Load(d, grain + x);
    const auto sides = hn::Add(hn::LoadU(d, grain + x - 1), hn::LoadU(d, grain + x + 1));
    const auto mixed = hn::ShiftRight<2>(hn::Add(sides, hn::Add(own, own)));
    const auto chosen = hn::IfVecThenElse(hn::Load(d, smoothed + x), mixed, own);
    const auto given = hn::LoadU(samples, clean + x);
    if constexpr (sizeof(Sample) == 1) {
      hn::StoreU(hn::DemoteTo(samples, hn::Add(hn::PromoteTo(d, given), chosen)), samples, grainy + x);
    } else {
      hn::StoreU(add_deep(given, chosen, depth), samples, grainy + x);
    }
  }
}

template <typename Sample>
void add_to_strip(const GrainPass& pass, const GrainPlane plane, int left, int top, Strip& strip) {
  const int right = std::min(left + kStripWidth, plane.width);
  for (int x = std::max(left - kGrainBlock, 0); x < right + kGrainBlock; x += kGrainBlock) {
    const int column = x - left + kStripMargin;
    if (x < plane.width) {
      fill_block(find_block_grain(pass, plane, x, top, sum_block<Sample>(plane, x, top)), pass.shift, x > 0, column,
                 strip);
    } else {
      strip.smoothed[column - 1] = 0;
    }
  }
  for (int y = 0; y < std::min(kGrainBlock, plane.height - top); ++y) {
    blend_row(&strip.grain[y][kStripMargin], &strip.smoothed[kStripMargin], plane.clean.at<Sample>(left, top + y),
              plane.grainy.at<Sample>(left, top + y), right - left, plane.depth);
  }
}

template <typename Sample>
void add_to_rows(const GrainPass& pass, const GrainPlane& plane, int top, int bottom, Strip& strip) {
  if (plane.by_mean == nullptr) {
    for (int y = top; y < bottom; ++y) {
      std::memcpy(plane.grainy.at<Sample>(0, y), plane.clean.at<Sample>(0, y), plane.width * sizeof(Sample));
    }
    return;
  }
  for (int y = top; y < bottom; y += kGrainBlock) {
    for (int x = 0; x < plane.width; x += kStripWidth) add_to_strip<Sample>(pass, plane, x, y, strip);
  }
}

void add_grain(const GrainPass& pass, int top, int bottom) {
  Strip strip{};
  for (int i = 0; i < pass.planes; ++i) {
    const GrainPlane& plane = pass.plane[i];
    const int shift = plane.height < pass.plane[0].height ? 1 : 0;
    const auto add = pass.sample_bytes == 1 ? add_to_rows<uint8_t> : add_to_rows<uint16_t>;
    add(pass, plane, top >> shift, std::min(bottom >> shift, plane.height), strip);
  }
}

}  // namespace
}  // namespace warpdec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace warpdec {

HWY_EXPORT(add_grain);

void add_grain_simd(const GrainPass& pass, int top, int bottom) { HWY_DYNAMIC_DISPATCH(add_grain)(pass, top, bottom); }

}  // namespace warpdec
#endif
