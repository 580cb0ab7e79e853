// Blocks with DMVR or BDOF, a row of units at a time.
#include <algorithm>

#include "kernels/inter/dmvr_ref.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/inter/refined_simd.cc"
#include <hwy/foreach_target.h>
// Per-target headers come after it.
#include <hwy/highway.h>

#include "kernels/inter/bdof_simd.h"
#include "kernels/inter/blocks_simd.h"
#include "kernels/inter/dmvr_simd.h"
#include "kernels/inter/edge_simd.h"
#include "kernels/inter/interpolation_simd.h"
#include "kernels/inter/weighting_simd.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::inter::HWY_NAMESPACE {

namespace {

constexpr int kMostUnits = 128 / kRefinementUnit;

// A row of units in luma or in chroma, with what each list's unrefined vector reads.
template <typename Sample, int kPlanes>
struct UnitRow {
  static constexpr int kTaps = kPlanes == 1 ? kLumaTaps : kChromaTaps;
  static constexpr int kBefore = kTaps / 2 - 1;

  Area area;
  Displacement unrefined[2];
  Source<Sample, kPlanes> windows[2];  // under the first taps

  // `y` is in luma rows of the block.
  HWY_INLINE UnitRow(InterContext<Sample>& context, const InterBlock& block, int y) {
    const ChannelGeometry& channel = context.channel[kPlanes - 1];
    area = {block.x >> channel.shift_x, (block.y + y) >> channel.shift_y, block.width >> channel.shift_x,
            refinement_side(block.height) >> channel.shift_y};
    for (int list = 0; list < 2; ++list) {
      unrefined[list] = displacement<kPlanes>(channel, block.mv[list], luma_filter_set(block));
      const Area window{area.x + unrefined[list].x - kBefore, area.y + unrefined[list].y - kBefore,
                        area.width + kTaps - 1, area.height + kTaps - 1};
      windows[list] =
          locate<kPlanes>(context, context.references[block.ref[list]], window, list * kPlanes * window.height);
    }
  }

  // How a unit's vector differs from the unrefined one, in whole samples, and its own phase.
  [[nodiscard]] HWY_INLINE Displacement refined(const ChannelGeometry& channel, const InterBlock& block, int list,
                                                DmvrOffset offset) const {
    const Displacement by =
        displacement<kPlanes>(channel, refined_mv(block, list, offset), unrefined[list].phase.filter_set);
    return {by.x - unrefined[list].x, by.y - unrefined[list].y, by.phase};
  }
};

// Interpolates the strip at column `x` of a unit that is `unit_width` wide. Only a unit's outer strips are padded.
template <class S, int kOutStep = kLanes>
HWY_INLINE void interpolate_padded(Source<typename S::Sample, S::kPlanes> unit_window, const Displacement& by, int x,
                                   int unit_width, int height, int depth, int16_t* out) {
  const bool padded = by.x < 0 ? x == 0 : x + S::kWidth == unit_width;
  interpolate<S, true, kOutStep>(unit_window.moved(x + by.x, 0), by.phase, depth, height, out,
                                 {padded ? by.x : 0, by.y, height + S::kTaps - 2});
}

template <int kWidth, int kHeight, typename Sample>
HWY_NOINLINE void predict_luma_units(const InterContext<Sample>& context, const InterBlock& block,
                                     const UnitRow<Sample, 1>& row, const Refinement* units) {
  using S = Strip<Sample, std::min(kWidth, kLanes), 1>;
  const ChannelGeometry& channel = context.channel[0];
  for (int x = 0; x < row.area.width; x += kWidth, ++units) {
    context.prefetches->issue(4);
    UnitPrediction predictions[2];
    Source<Sample, 1> nearest[2];
    for (int list = 0; list < 2; ++list) {
      const Displacement by = row.refined(channel, block, list, units->offset);
      const Source<Sample, 1> window = row.windows[list].moved(x, 0);
      for (int strip = 0; strip < kWidth; strip += S::kWidth) {
        interpolate_padded<S, std::max(kWidth, kLanes)>(window, by, strip, kWidth, kHeight, channel.depth,
                                                        predictions[list].samples() + strip);
      }
      nearest[list] = window.moved(row.kBefore + by.x + (by.phase.x >> 3), row.kBefore + by.y + (by.phase.y >> 3));
    }
    if (units->allows_bdof && (block.flags & InterBlock::kBdof) != 0) {
      write_bdof<kWidth, kHeight>(context, predictions, nearest, row.area.x + x, row.area.y);
      continue;
    }
    for (int strip = 0; strip < kWidth; strip += S::kWidth) {
      write_average<S, std::max(kWidth, kLanes)>(context, predictions[0].samples() + strip,
                                                 predictions[1].samples() + strip, row.area.x + x + strip, row.area.y,
                                                 kHeight);
    }
  }
}

template <int kWidth, typename Sample>
HWY_NOINLINE void predict_chroma_units(const InterContext<Sample>& context, const InterBlock& block,
                                       const UnitRow<Sample, 2>& row, const Refinement* units) {
  using S = Strip<Sample, kWidth, 2>;
  const ChannelGeometry& channel = context.channel[1];
  const int unit_width = refinement_side(block.width) >> channel.shift_x;
  for (int x = 0; x < row.area.width; x += unit_width, ++units) {
    for (int strip = 0; strip < unit_width; strip += kWidth) {
      HWY_ALIGN int16_t predictions[2][kRefinementUnit * S::kRowLanes];
      for (int list = 0; list < 2; ++list) {
        interpolate_padded<S>(row.windows[list].moved(x, 0), row.refined(channel, block, list, units->offset), strip,
                              unit_width, row.area.height, channel.depth, predictions[list]);
      }
      write_average<S>(context, predictions[0], predictions[1], row.area.x + x + strip, row.area.y, row.area.height);
    }
  }
}

template <typename Sample>
void search_units(const InterContext<Sample>& context, const InterBlock& block, const UnitRow<Sample, 1>& row, int y,
                  Refinement* units) {
  if (sizeof(Sample) == 1 || context.channel[0].depth == kDmvrDepth) {
    constexpr int kSkipped = UnitRow<Sample, 1>::kBefore - kDmvrRange;
    const Source<Sample, 1> sources[2] = {row.windows[0].moved(kSkipped, kSkipped),
                                          row.windows[1].moved(kSkipped, kSkipped)};
    search_dmvr(sources, block.mv, row.area.width, row.area.height, units);
    return;
  }
  for (int x = 0; x < block.width; x += kRefinementUnit) {
    *units++ = search_dmvr_ref(*context.picture, block, context.references, x, y);
  }
}

}  // namespace

template <typename Sample>
void predict_refined(InterContext<Sample>& context, const InterBlock& block) {
  const bool dmvr = (block.flags & InterBlock::kDmvr) != 0;
  const int unit_count = (block.width + kRefinementUnit - 1) / kRefinementUnit;
  Refinement units[kMostUnits];
  std::fill_n(units, kMostUnits, Refinement{{}, true});
  for (int y = 0; y < block.height; y += kRefinementUnit) {
    const UnitRow<Sample, 1> luma(context, block, y);
    if (dmvr) {
      search_units(context, block, luma, y, units);
      DmvrOffset* offsets = context.offsets + block.extra + y / kRefinementUnit * unit_count;
      for (int i = 0; i < unit_count; ++i) offsets[i] = units[i].offset;
    }
    if (block.width < kRefinementUnit) {
      predict_luma_units<8, 16>(context, block, luma, units);
    } else if (block.height < kRefinementUnit) {
      predict_luma_units<16, 8>(context, block, luma, units);
    } else {
      predict_luma_units<16, 16>(context, block, luma, units);
    }
    if (!dmvr || !context.has_chroma) continue;
    const UnitRow<Sample, 2> chroma(context, block, y);
    if (chroma.area.width == 4) {
      predict_chroma_units<4>(context, block, chroma, units);
    } else {
      predict_chroma_units<std::min(8, kLanes / 2)>(context, block, chroma, units);
    }
  }
  if (!dmvr && context.has_chroma) predict_translation<2>(context, block);
}

template void predict_refined(InterContext<uint8_t>&, const InterBlock&);
template void predict_refined(InterContext<uint16_t>&, const InterBlock&);

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
