#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/inter/translation_simd.cc"
#include <hwy/foreach_target.h>
// Per-target headers come after it.
#include <hwy/highway.h>

#include "kernels/inter/blocks_simd.h"
#include "kernels/inter/edge_simd.h"
#include "kernels/inter/interpolation_simd.h"
#include "kernels/inter/weighting_simd.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::inter::HWY_NAMESPACE {

namespace {

// A block in luma or in chroma.
struct Translation {
  struct Motion {
    const Planes* reference;
    Displacement by;
  };

  Area area;
  int count;  // of motions
  Motion motions[2];
  Blend blend;
};

template <class S>
HWY_INLINE void copy_strip(InterContext<typename S::Sample>& context, const Translation::Motion& motion, Area area) {
  using Sample = typename S::Sample;
  const Area from{area.x + motion.by.x, area.y + motion.by.y, area.width, area.height};
  const auto source = locate<S::kPlanes>(context, *motion.reference, from, 0);
  for (int i = 0; i < S::kPlanes; ++i) {
    const Plane plane = context.target[S::kPlanes - 1 + i];
    const hn::FixedTag<Sample, S::kStoredWidth> d;
    for (int y = 0; y < area.height; ++y) {
      hn::StoreU(hn::LoadU(d, source.plane[i] + y * source.stride), d, plane.at<Sample>(area.x, area.y + y));
    }
  }
}

// (x, y) is the strip's corner inside the block.
template <class S>
HWY_NOINLINE void predict_strip(InterContext<typename S::Sample>& context, const Translation& block, int x, int y) {
  const Area area{block.area.x + x, block.area.y + y, S::kStoredWidth, std::min(block.area.height - y, kStripHeight)};
  const Phase& first_phase = block.motions[0].by.phase;
  if (((block.count - 1) | first_phase.x | first_phase.y | block.blend.kind) == 0 &&
      (S::kPlanes == 2 || !context.maps_luma)) {
    context.prefetches->issue(6);
    copy_strip<S>(context, block.motions[0], area);
    return;
  }
  HWY_ALIGN int16_t predictions[2][kStripHeight * S::kRowLanes];
  for (int i = 0; i < block.count; ++i) {
    context.prefetches->issue(6);
    const Displacement& by = block.motions[i].by;
    const Area from = footprint<S>(area.x + by.x, area.y + by.y, by.phase, area.height);
    interpolate<S>(locate<S::kPlanes>(context, *block.motions[i].reference, from, 0), by.phase,
                   context.channel[S::kPlanes - 1].depth, area.height, predictions[i]);
  }
  write_blend<S>(context, block.blend, predictions[0], predictions[block.count - 1], area, x, y);
}

// Covers the columns from `x` on with the widest strips that fit.
template <int kWidth, int kPlanes, typename Sample>
HWY_INLINE void predict_strips(InterContext<Sample>& context, const Translation& block, int x, int y) {
  for (; x + kWidth <= block.area.width; x += kWidth)
    predict_strip<Strip<Sample, kWidth, kPlanes>>(context, block, x, y);
  if constexpr (kWidth * kPlanes > 4) {
    if (x < block.area.width) predict_strips<kWidth / 2, kPlanes>(context, block, x, y);
  }
}

}  // namespace

template <int kPlanes, typename Sample>
void predict_translation(InterContext<Sample>& context, const InterBlock& block) {
  const ChannelGeometry& channel = context.channel[kPlanes - 1];
  const int shift_x = kPlanes == 1 ? 0 : channel.shift_x;
  const int shift_y = kPlanes == 1 ? 0 : channel.shift_y;
  Translation job;
  job.area = {block.x >> shift_x, block.y >> shift_y, block.width >> shift_x, block.height >> shift_y};
  derive_blend<kPlanes>(*context.picture, block, channel, job.blend);

  // One prediction serves where a list is unused, or where both lists say the same.
  const int first = block.ref[0] < 0 ? 1 : 0;
  const int last = block.ref[1] < 0 ? 0 : 1;
  const bool same = (block.ref[first] == block.ref[last]) & (block.mv[first].x == block.mv[last].x) &
                    (block.mv[first].y == block.mv[last].y);
  job.count = same ? 1 : 2;
  const int filter_set = luma_filter_set(block);
  job.motions[0] = {context.references + block.ref[first], displacement<kPlanes>(channel, block.mv[first], filter_set)};
  job.motions[1] = {context.references + block.ref[last], displacement<kPlanes>(channel, block.mv[last], filter_set)};
  for (int y = 0; y < job.area.height; y += kStripHeight) predict_strips<kLanes / kPlanes, kPlanes>(context, job, 0, y);
}

template void predict_translation<1>(InterContext<uint8_t>&, const InterBlock&);
template void predict_translation<2>(InterContext<uint8_t>&, const InterBlock&);
template void predict_translation<1>(InterContext<uint16_t>&, const InterBlock&);
template void predict_translation<2>(InterContext<uint16_t>&, const InterBlock&);

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
