#include "device/cpu/frame_copy_simd.h"

#include <hwy/cache_control.h>

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "device/cpu/frame_copy_simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace warpdec::cpu::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

void stream_lines(const Rectangle area, const Plane source, const Plane frame, PrefetchQueue& prefetches) {
  const hn::CappedTag<uint8_t, 64> d;
  const uint8_t* from = source.at<uint8_t>(area.left, area.top);
  uint8_t* to = frame.at<uint8_t>(area.left, area.top);
  for (int y = 0; y < area.height(); ++y, from += source.pitch, to += frame.pitch) {
    if (y % 16 == 0) prefetches.issue(2);
    for (int x = 0; x < area.width(); x += hn::MaxLanes(d)) hn::Stream(hn::LoadU(d, from + x), d, to + x);
  }
}

}  // namespace
}  // namespace warpdec::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace warpdec::cpu {
namespace {

HWY_EXPORT(stream_lines);

void copy_plainly(const Rectangle& area, const Plane& source, const Plane& frame) {
  for (int y = area.top; y < area.bottom && !area.empty(); ++y) {
    std::memcpy(frame.at<uint8_t>(area.left, y), source.at<uint8_t>(area.left, y), area.width());
  }
}

}  // namespace

void stream_to_frame(const Rectangle& area, const Plane& source, const Plane& frame, PrefetchQueue& prefetches) {
  const Rectangle lines = {(area.left + 63) & -64, area.top, area.right & -64, area.bottom};
  if (lines.empty()) return copy_plainly(area, source, frame);
  copy_plainly({area.left, area.top, lines.left, area.bottom}, source, frame);
  HWY_DYNAMIC_DISPATCH(stream_lines)(lines, source, frame, prefetches);
  copy_plainly({lines.right, area.top, area.right, area.bottom}, source, frame);
}

void finish_streaming() { hwy::FlushStream(); }

}  // namespace warpdec::cpu
#endif
