// Access to reference pictures, which have no padding.
#if defined(WARPDEC_INTER_EDGE_SIMD_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_INTER_EDGE_SIMD_H
#undef WARPDEC_INTER_EDGE_SIMD_H
#else
#define WARPDEC_INTER_EDGE_SIMD_H
#endif

#include "kernels/inter/strip_simd.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::inter::HWY_NAMESPACE {

// Copies `area` of a plane to rows of an EdgeBuffer, taking for each position outside the bounds what stands in for it.
template <typename Sample>
void copy_confined(const Plane& plane, const ChannelGeometry& channel, Area area, Sample* out);

// The corner of `area` in a reference, or in a copy in the context's EdgeBuffer. Two copies can stand side by side
// there, with `slot` 0 and 1, if neither is wider than kSlotWidth.
template <int kPlanes, typename Sample>
HWY_INLINE Source<Sample, kPlanes> locate(InterContext<Sample>& context, const Planes& reference, Area area,
                                          int slot = 0) {
  const ChannelGeometry& channel = context.channel[kPlanes - 1];
  const Plane* planes = reference.plane + (kPlanes - 1);
  Source<Sample, kPlanes> source;
  if (channel.columns.contains(area.x, area.width) && channel.rows.contains(area.y, area.height)) [[likely]] {
    source.stride = planes[0].pitch >> (sizeof(Sample) - 1);
    const ptrdiff_t offset = area.y * source.stride + area.x;
    for (int i = 0; i < kPlanes; ++i) source.plane[i] = static_cast<const Sample*>(planes[i].data) + offset;
    return source;
  }
  source.stride = EdgeBuffer<Sample>::kStride;
  for (int i = 0; i < kPlanes; ++i) {
    Sample* copy = context.edges.row(i * area.height) + slot * EdgeBuffer<Sample>::kSlotWidth;
    copy_confined(planes[i], channel, area, copy);
    source.plane[i] = copy;
  }
  return source;
}

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
