#include "kernels/lmcs/lmcs_simd.h"

#include <algorithm>
#include <type_traits>

#include "kernels/lmcs/lmcs.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/lmcs/lmcs_simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace warpdec::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Words = hn::ScalableTag<int16_t>;
using WordVector = hn::Vec<Words>;

// At 12 bits. What lies further beyond the last bin ends at the largest sample either way.
constexpr int16_t kWidestBin = 2047;

// Finds a sample's bin by bisection. A byte shuffle looks up eight words on every target, so three steps choose a pair
// of bins, and the fourth chooses between a table of the even bins and one of the odd.
class BisectionMap {
 public:
  BisectionMap(const LmcsParameters& lmcs, int depth)
      : largest_(hn::Set(Words(), static_cast<int16_t>((1 << depth) - 1))) {
    const auto last_before = [&](int bin) { return std::min(lmcs_bin_threshold(lmcs, bin) - 1, INT16_MAX); };
    middle_ = hn::Set(Words(), static_cast<int16_t>(last_before(8)));
    ends_[0] = table([&](int pair) { return last_before(2 * (pair & 4) + 4); });
    ends_[1] = table([&](int pair) { return last_before(2 * (pair & 6) + 2); });
    ends_[2] = table([&](int pair) { return last_before(2 * pair + 1); });
    for (int odd = 0; odd < 2; ++odd) {
      pivot_[odd] = table([&](int pair) { return lmcs.pivot[2 * pair + odd]; });
      scale_[odd] = table([&](int pair) { return lmcs.inverse_scale[2 * pair + odd]; });
      start_[odd] = table([&](int pair) { return (2 * pair + odd) << (depth - 4); });
    }
  }

  HWY_INLINE WordVector operator()(WordVector mapped) const {
    const Words d;
    const auto beyond = [&](WordVector end, int16_t bits) {
      return hn::IfThenElseZero(hn::Gt(mapped, end), hn::Set(d, bits));
    };
    // Holds the two byte indices of a word.
    WordVector pair = hn::Or(beyond(middle_, 0x0808), hn::Set(d, 0x0100));
    pair = hn::Or(pair, beyond(hn::TableLookupBytes(ends_[0], pair), 0x0404));
    pair = hn::Or(pair, beyond(hn::TableLookupBytes(ends_[1], pair), 0x0202));
    const auto odd = hn::Gt(mapped, hn::TableLookupBytes(ends_[2], pair));
    const WordVector inside = hn::Min(hn::Sub(mapped, look_up(pivot_, odd, pair)), hn::Set(d, kWidestBin));
    const WordVector scaled =
        hn::MulFixedPoint15(hn::ShiftLeft<15 - kLmcsScaleBits>(inside), look_up(scale_, odd, pair));
    return hn::Min(hn::Add(scaled, look_up(start_, odd, pair)), largest_);
  }

 private:
  template <typename Entry>
  static WordVector table(Entry entry) {
    HWY_ALIGN int16_t words[8];
    for (int pair = 0; pair < 8; ++pair) words[pair] = static_cast<int16_t>(entry(pair));
    return hn::LoadDup128(Words(), words);
  }

  static HWY_INLINE WordVector look_up(const WordVector (&tables)[2], hn::Mask<Words> odd, WordVector pair) {
    return hn::IfThenElse(odd, hn::TableLookupBytes(tables[1], pair), hn::TableLookupBytes(tables[0], pair));
  }

  WordVector largest_, middle_, ends_[3], pivot_[2], scale_[2], start_[2];
};

// Where one shuffle looks up 32 words. The range of samples is cut into as many segments, inside each of which at most
// one bin begins; so an offset for each segment moves a sample into the segment that has the number of its bin.
class SegmentMap {
 public:
  static constexpr int kSegments = 32;
  static constexpr bool kFitsVector = hn::MaxLanes(Words()) == kSegments;

  SegmentMap(const LmcsParameters& lmcs, int depth)
      : shift_(hn::Set(Words(), static_cast<int16_t>(depth - 5))),
        largest_(hn::Set(Words(), static_cast<int16_t>((1 << depth) - 1))),
        pivot_(table(lmcs.pivot)),
        scale_(table(lmcs.inverse_scale)) {
    const int size = 1 << (depth - 5);
    const auto end_of = [&](int bin) { return bin < 15 ? lmcs_bin_threshold(lmcs, bin + 1) : INT32_MAX; };
    HWY_ALIGN int16_t offsets[kSegments];
    for (int segment = 0, bin = 0; segment < kSegments; ++segment) {
      while (end_of(bin) <= segment * size) ++bin;
      offsets[segment] = static_cast<int16_t>((bin + 1) * size - std::min(end_of(bin), (segment + 1) * size));
    }
    offset_ = hn::Load(Words(), offsets);
  }

  HWY_INLINE WordVector operator()(WordVector mapped) const {
    const WordVector bin = hn::Shr(hn::Add(mapped, look_up(offset_, hn::Shr(mapped, shift_))), shift_);
    const WordVector inside = hn::Min(hn::Sub(mapped, look_up(pivot_, bin)), hn::Set(Words(), kWidestBin));
    const WordVector scaled = hn::MulFixedPoint15(hn::ShiftLeft<15 - kLmcsScaleBits>(inside), look_up(scale_, bin));
    return hn::Min(hn::Add(scaled, hn::Shl(hn::Add(bin, bin), shift_)), largest_);
  }

 private:
  static WordVector table(const int32_t* by_bin) {
    const hn::Repartition<int32_t, Words> d;
    return hn::OrderedDemote2To(Words(), hn::LoadU(d, by_bin), hn::Zero(d));
  }

  // Lanes beyond the area hold anything. The shuffle ignores higher bits, which Highway checks only when debugged.
  static HWY_INLINE WordVector look_up(WordVector table, WordVector index) {
    if (HWY_IS_DEBUG_BUILD) index = hn::And(index, hn::Set(Words(), kSegments - 1));
    return hn::TableLookupLanes(table, hn::IndicesFromVec(Words(), index));
  }

  WordVector shift_, largest_, pivot_, scale_, offset_;
};

using InverseMap = std::conditional_t<SegmentMap::kFitsVector, SegmentMap, BisectionMap>;

template <class D>
HWY_INLINE hn::Vec<D> map_samples(D d, const InverseMap& map, hn::Vec<D> samples) {
  if constexpr (sizeof(hn::TFromD<D>) == 1) {
    return hn::DemoteTo(d, map(hn::PromoteTo(Words(), samples)));
  } else {
    return hn::BitCast(d, map(hn::BitCast(Words(), samples)));
  }
}

template <typename Sample>
void map_area(const InverseMap map, const Rectangle area, const Plane luma) {
  const hn::Rebind<Sample, Words> d;
  const int lanes = static_cast<int>(hn::Lanes(d));
  const int width = area.width();
  for (int y = area.top; y < area.bottom; ++y) {
    Sample* row = luma.at<Sample>(area.left, y);
    int x = 0;
    for (; x + lanes <= width; x += lanes) hn::StoreU(map_samples(d, map, hn::LoadU(d, row + x)), d, row + x);
    if (x < width) hn::StoreN(map_samples(d, map, hn::LoadU(d, row + x)), d, row + x, width - x);
  }
}

void inverse_lmcs(const PictureParameters& parameters, const Rectangle& area, const Plane& luma) {
  const int depth = parameters.format.luma_depth;
  if (depth == 8) return map_area<uint8_t>(InverseMap(parameters.lmcs, depth), area, luma);
  if (depth <= 12) return map_area<uint16_t>(InverseMap(parameters.lmcs, depth), area, luma);
  for (int y = area.top; y < area.bottom; ++y) {
    uint16_t* row = luma.at<uint16_t>(area.left, y);
    for (int x = 0; x < area.width(); ++x) row[x] = static_cast<uint16_t>(lmcs_inverse(parameters.lmcs, depth, row[x]));
  }
}

}  // namespace
}  // namespace warpdec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace warpdec {

HWY_EXPORT(inverse_lmcs);

void inverse_lmcs_simd(const PictureParameters& parameters, const Rectangle& area, const Plane& luma) {
  HWY_DYNAMIC_DISPATCH(inverse_lmcs)(parameters, area, luma);
}

}  // namespace warpdec
#endif
