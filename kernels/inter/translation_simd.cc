#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/inter/translation_simd.cc"
#include <hwy/foreach_target.h>
// Per-target headers come after it.
#include <hwy/highway.h>

#include "kernels/inter/blocks_simd.h"
#include "kernels/inter/edge_simd.h"
#include "kernels/inter/interpolation_simd.h"
#include "kernels/inter/scaled_simd.h"
#include "kernels/inter/translation_simd.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::inter::HWY_NAMESPACE {

namespace {

// Asks for about as many cache lines as the strip has just taken.
template <class S>
HWY_INLINE void pace_prefetches(InterContext<typename S::Sample>& context, int height) {
  if constexpr (S::kRowLanes >= 16) context.prefetches->issue(std::min(1 + height * S::kRowLanes / 256, 6));
}

// `area` is in the picture.
template <class S>
HWY_NOINLINE void copy_strip(InterContext<typename S::Sample>& context, const Translation<S::kPlanes>& block,
                             const Area area) {
  const auto rows_of = [&](int i) {
    const Displacement& by = block.motions[i].by;
    const Area from{area.x + by.x, area.y + by.y, area.width, (area.height + S::kRows - 1) & -S::kRows};
    return PlainRows<S>(locate<S::kPlanes>(context, *block.motions[i].reference, from, i));
  };
  const auto next = [](PlainRows<S>& rows) {
    for (int i = 0; i < S::kPieces; ++i) prefetch_right(rows.piece(i));
    const V16 samples = load_samples<S::kPieces>(d16, [&](int i) { return rows.piece(i); });
    rows.skip(0, S::kRows);
    return hn::BitCast(hn::RebindToUnsigned<D16>(), samples);
  };
  PlainRows<S> first = rows_of(0);
  if (block.count == 1) {
    write_strip<S>(context, area, [&] { return hn::BitCast(d16, next(first)); });
  } else {
    PlainRows<S> second = rows_of(1);
    write_strip<S>(context, area, [&] { return hn::BitCast(d16, hn::AverageRound(next(first), next(second))); });
  }
}

// (x, y) is the strip's corner inside the block.
template <class S>
HWY_NOINLINE void filter_strip(InterContext<typename S::Sample>& context, const Translation<S::kPlanes>& block, int x,
                               int y, int height) {
  constexpr int kBefore = S::kTaps / 2 - 1;
  const Area area{block.area.x + x, block.area.y + y, S::kStoredWidth, height};
  HWY_ALIGN int16_t predictions[2][kStripHeight * S::kRowLanes];
  for (int i = 0; i < block.count; ++i) {
    if (block.motions[i].scaled) [[unlikely]] {
      interpolate_scaled<S::kPlanes>(context, block.packet, block.motions[i].list, {x, y, S::kWidth, height},
                                     S::kRowLanes, predictions[i]);
      continue;
    }
    const Displacement& by = block.motions[i].by;
    const Area from = footprint<S>(area.x + by.x, area.y + by.y, by.phase, height);
    PlainRows<S> rows(locate<S::kPlanes>(context, *block.motions[i].reference, from));
    rows.skip(area.x + by.x - kBefore - from.x, area.y + by.y - kBefore - from.y);
    interpolate<S>(rows, by.phase, context.channel[S::kPlanes - 1].depth, height, predictions[i]);
    pace_prefetches<S>(context, height);
  }
  write_blend<S>(context, block.blend, predictions[0], predictions[block.count - 1], area, x, y);
}

// Covers a part with the widest strips that fit.
template <int kWidth, int kPlanes, typename Sample>
HWY_INLINE void predict_strips(InterContext<Sample>& context, const Translation<kPlanes>& block, Area part) {
  using S = Strip<Sample, kWidth, kPlanes>;
  for (; part.width >= kWidth; part.x += kWidth, part.width -= kWidth) {
    if (block.whole_samples) {
      copy_strip<S>(context, block, {block.area.x + part.x, block.area.y + part.y, kWidth, part.height});
      pace_prefetches<S>(context, part.height);
    } else {
      filter_strip<S>(context, block, part.x, part.y, part.height);
    }
  }
  if constexpr (kWidth * kPlanes > 4) {
    if (part.width > 0) predict_strips<kWidth / 2>(context, block, part);
  }
}

template <int kPlanes, typename Sample>
HWY_INLINE void predict_channel(InterContext<Sample>& context, const InterBlock& block) {
  const Translation<kPlanes> job(context, block);
  for (int y = 0; y < job.area.height; y += kStripHeight) {
    predict_strips<kLanes / kPlanes>(context, job, {0, y, job.area.width, std::min(job.area.height - y, kStripHeight)});
  }
}

}  // namespace

template <int kPlanes, typename Sample>
void predict_translated_part(InterContext<Sample>& context, const Translation<kPlanes>& block, Area part) {
  predict_strips<kLanes / kPlanes>(context, block, part);
}

template <typename Sample>
void predict_translation(InterContext<Sample>& context, const InterBlock& block) {
  predict_channel<1>(context, block);
  if (context.has_chroma) predict_channel<2>(context, block);
}

template void predict_translated_part(InterContext<uint8_t>&, const Translation<1>&, Area);
template void predict_translated_part(InterContext<uint8_t>&, const Translation<2>&, Area);
template void predict_translated_part(InterContext<uint16_t>&, const Translation<1>&, Area);
template void predict_translated_part(InterContext<uint16_t>&, const Translation<2>&, Area);
template void predict_translation(InterContext<uint8_t>&, const InterBlock&);
template void predict_translation(InterContext<uint16_t>&, const InterBlock&);

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
