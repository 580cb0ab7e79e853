// Blocks with one vector a list, or a partition.
#if defined(WARPDEC_INTER_TRANSLATION_SIMD_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_INTER_TRANSLATION_SIMD_H
#undef WARPDEC_INTER_TRANSLATION_SIMD_H
#else
#define WARPDEC_INTER_TRANSLATION_SIMD_H
#endif

#include "kernels/inter/taps_simd.h"
#include "kernels/inter/weighting_simd.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::inter::HWY_NAMESPACE {

// A block in luma (kPlanes is 1) or in chroma (2).
template <int kPlanes>
struct Translation {
  struct Motion {
    const Planes* reference;
    Displacement by;
    bool scaled;
    int list;
  };

  const InterBlock& packet;
  Area area;
  int count;  // of motions that differ
  Motion motions[2];
  Blend blend;
  bool whole_samples;  // the prediction is a copy, or the mean of two

  template <typename Sample>
  HWY_INLINE Translation(const InterContext<Sample>& context, const InterBlock& block) : packet(block) {
    const ChannelGeometry& channel = context.channel[kPlanes - 1];
    const int shift_x = kPlanes == 1 ? 0 : channel.shift_x;
    const int shift_y = kPlanes == 1 ? 0 : channel.shift_y;
    area = {block.x >> shift_x, block.y >> shift_y, block.width >> shift_x, block.height >> shift_y};
    derive_blend<kPlanes>(*context.picture, block, channel, blend);

    const int first = first_list(block);
    const int last = last_list(block);
    const int differences = (block.ref[first] ^ block.ref[last]) | (block.mv[first].x ^ block.mv[last].x) |
                            (block.mv[first].y ^ block.mv[last].y);
    count = differences == 0 ? 1 : 2;
    const int set = (block.flags & InterBlock::kHalfSampleFilter) != 0 ? kHalfSampleFilterSet : 0;
    const auto motion = [&](int list) -> Motion {
      return {context.references + block.ref[list], displacement<kPlanes>(channel, block.mv[list], set),
              context.is_scaled(block.ref[list]), list};
    };
    motions[0] = motion(first);
    motions[1] = motion(last);
    const auto filtered = [](const Motion& m) { return m.by.phase.x | m.by.phase.y | (m.scaled ? 1 : 0); };
    whole_samples = (filtered(motions[0]) | filtered(motions[1]) | blend.kind) == 0;
  }
};

// `part` counts from the block's corner, and is at most kStripHeight high.
template <int kPlanes, typename Sample>
void predict_translated_part(InterContext<Sample>& context, const Translation<kPlanes>& block, Area part);

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
