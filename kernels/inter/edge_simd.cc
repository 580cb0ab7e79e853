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

// One vector's worth of columns, from `x` on.
template <typename Sample>
void copy_clamped(const Plane plane, const ChannelGeometry channel, int x, int top, int height, Sample* out) {
  const hn::Repartition<Sample, D16> d;
  constexpr int kCount = kLanes * 2 / sizeof(Sample);
  const Bounds& columns = channel.columns;
  const int first = clip3(columns.low, columns.high, x);
  const auto repeated = static_cast<Sample>(clip3(0, kCount, first - x));
  const auto last = static_cast<Sample>(std::min(columns.high - first, kCount - 1));
  const auto lanes =
      hn::IndicesFromVec(d, hn::Min(hn::SaturatedSub(hn::Iota(d, 0), hn::Set(d, repeated)), hn::Set(d, last)));
  for (int y = 0; y < height; ++y, out += EdgeBuffer<Sample>::kStride) {
    const auto samples = hn::LoadU(d, confined_row<Sample>(plane, channel.rows, top + y) + first);
    hn::Store(hn::TableLookupLanes(samples, lanes), d, out);
  }
}

}  // namespace

template <typename Sample>
void copy_confined(const Plane& plane, const ChannelGeometry& channel, Area area, Sample* out) {
  if (channel.columns.wraparound != 0 && !channel.columns.contains(area.x, area.width)) {
    copy_wrapped(plane, channel, area, out);
    return;
  }
  for (int x = 0; x < area.width; x += kLanes * 2 / sizeof(Sample)) {
    copy_clamped(plane, channel, area.x + x, area.y, area.height, out + x);
  }
}

template void copy_confined(const Plane&, const ChannelGeometry&, Area, uint8_t*);
template void copy_confined(const Plane&, const ChannelGeometry&, Area, uint16_t*);

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
