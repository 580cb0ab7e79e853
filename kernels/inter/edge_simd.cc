#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/inter/edge_simd.cc"
#include <hwy/foreach_target.h>
// Per-target headers come after it.
#include <hwy/highway.h>

#include "kernels/inter/edge_simd.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::inter::HWY_NAMESPACE {

namespace {

template <typename Sample>
const Sample* confined_row(const Plane& plane, const Bounds& rows, int y) {
  return plane.at<Sample>(0, clip3(rows.low, rows.high, y));
}

template <typename Sample>
void copy_wrapped(const Plane& plane, const ChannelGeometry& channel, Area area, Sample* out) {
  for (int y = 0; y < area.height; ++y, out += EdgeBuffer<Sample>::kStride) {
    const Sample* row = confined_row<Sample>(plane, channel.rows, area.y + y);
    for (int x = 0; x < area.width; ++x) out[x] = row[channel.columns.confine(area.x + x)];
  }
}

// kVectors vectors' worth of columns, from `x` on.
template <int kVectors, typename Sample>
void copy_clamped(const Plane plane, const ChannelGeometry& channel, int x, int top, int height, Sample* out) {
  const hn::Repartition<Sample, D16> d;
  constexpr int kCount = kLanes * 2 / sizeof(Sample);
  const Bounds& columns = channel.columns;
  int first[kVectors];
  hn::Vec<decltype(d)> order[kVectors];
  for (int i = 0; i < kVectors; ++i, x += kCount) {
    first[i] = clip3(columns.low, columns.high, x);
    const auto repeated = static_cast<Sample>(clip3(0, kCount, first[i] - x));
    const auto last = static_cast<Sample>(std::min(columns.high - first[i], kCount - 1));
    order[i] = hn::Min(hn::SaturatedSub(hn::Iota(d, 0), hn::Set(d, repeated)), hn::Set(d, last));
  }
  const Sample* row = confined_row<Sample>(plane, channel.rows, top);
  const auto last_row = static_cast<uint32_t>(channel.rows.high - channel.rows.low);
  for (auto y = static_cast<uint32_t>(top - channel.rows.low); height > 0; --height, ++y) {
    for (int i = 0; i < kVectors; ++i) {
      hn::Store(hn::TableLookupLanes(hn::LoadU(d, row + first[i]), hn::IndicesFromVec(d, order[i])), d,
                out + i * kCount);
    }
    prefetch_right(row + first[0]);
    out += EdgeBuffer<Sample>::kStride;
    row += y < last_row ? plane.stride<Sample>() : 0;  // y is huge above the bounds
  }
}

}  // namespace

template <typename Sample>
void copy_confined(const Plane& plane, const ChannelGeometry& channel, Area area, Sample* out) {
  if (channel.columns.wraparound != 0 && !channel.columns.contains(area.x, area.width)) {
    copy_wrapped(plane, channel, area, out);
    return;
  }
  constexpr int kCount = kLanes * 2 / sizeof(Sample);
  int x = 0;
  for (; x + kCount < area.width; x += 2 * kCount)
    copy_clamped<2>(plane, channel, area.x + x, area.y, area.height, out + x);
  if (x < area.width) copy_clamped<1>(plane, channel, area.x + x, area.y, area.height, out + x);
}

template void copy_confined(const Plane&, const ChannelGeometry&, Area, uint8_t*);
template void copy_confined(const Plane&, const ChannelGeometry&, Area, uint16_t*);

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
