// Cross-component prediction into two packed blocks.
#if defined(WARPDEC_INTRA_CCLM_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_INTRA_CCLM_INL_H
#undef WARPDEC_INTRA_CCLM_INL_H
#else
#define WARPDEC_INTRA_CCLM_INL_H
#endif

#include <hwy/highway.h>

#include <cstddef>
#include <cstdint>

#include "kernels/intra/cclm.h"
#include "kernels/intra/tiles-inl.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::intra::HWY_NAMESPACE {

// Filters a vector of luma around each of its samples, and keeps every other result. Rows spill into the next.
template <class D, typename Sample>
HWY_INLINE void downsample(D d, const CollocatedLuma<Sample>& luma, int width, int height,
                           hn::TFromD<D>* HWY_RESTRICT packed) {
  const hn::Half<D> half;
  const ptrdiff_t below = luma.shift_y * luma.stride;  // without subsampling, a row stands in for its neighbours
  const bool cross = luma.cross && below != 0;
  for (int y = 0; y < height; ++y) {
    const Sample* row = luma.origin + y * (luma.stride + below);
    auto padded = hn::FirstN(d, luma.has_left ? 0 : 1);
    for (int x = 0; x < width; x += hn::Lanes(half)) {
      const Sample* at = row + 2 * x;
      auto before = load_as(d, at - 1);
      auto middle = load_as(d, at);
      auto rest = load_as(d, at + 1) + hn::Set(d, 4);
      if (cross) {
        rest += load_as(d, y == 0 && !luma.has_above ? at : at - below) + load_as(d, at + below) + middle + middle;
      } else {
        before += load_as(d, at + below - 1);
        middle += load_as(d, at + below);
        rest += load_as(d, at + below + 1);
      }
      const auto value = hn::ShiftRight<3>(hn::IfThenElse(padded, middle, before) + middle + middle + rest);
      hn::StoreU(hn::LowerHalf(half, hn::ConcatEven(d, value, value)), half, packed + y * width + x);
      padded = hn::MaskFalse(d);
    }
  }
}

template <typename Lane, typename Sample>
HWY_INLINE void collect_luma(const CollocatedLuma<Sample>& luma, int width, int height, Lane* packed) {
  const Tag<Lane> d;
  if (luma.shift_x == 0) {
    for (int y = 0; y < height; ++y) {
      for (int x = 0; x < width; x += kLanes<Lane>) {
        hn::StoreU(load_as(d, luma.origin + y * luma.stride + x), d, packed + y * width + x);
      }
    }
  } else if (kLanes<Lane> > 16 && width <= 8) {
    downsample(hn::CappedTag<Lane, 16>(), luma, width, height, packed);
  } else {
    downsample(d, luma, width, height, packed);
  }
}

template <typename Lane, typename Sample>
HWY_NOINLINE HWY_FLATTEN void predict_from_luma(const PictureParameters& parameters, const Planes& planes,
                                                const InOrderBlock& block, Lane* cb, Lane* cr) {
  const Tag<Lane> d;
  const int depth = parameters.format.chroma_depth;
  const int area = 1 << (block.log2_width + block.log2_height);
  const CollocatedLuma<Sample> luma(parameters, planes[0], block);
  collect_luma(luma, 1 << block.log2_width, 1 << block.log2_height, cb);
  const CclmModels models = derive_models(luma, planes, block, depth);
  for (int i = 0; i < area; i += kLanes<Lane>) {
    const auto samples = hn::Load(d, cb + i);
    const auto scaled_cb = hn::ShiftRightSame(samples * splat<Lane>(models.cb.slope), models.cb.shift);
    const auto scaled_cr = hn::ShiftRightSame(samples * splat<Lane>(models.cr.slope), models.cr.shift);
    hn::Store(clip(scaled_cb + splat<Lane>(models.cb.offset), splat<Lane>((1 << depth) - 1)), d, cb + i);
    hn::Store(clip(scaled_cr + splat<Lane>(models.cr.offset), splat<Lane>((1 << depth) - 1)), d, cr + i);
  }
}

}  // namespace warpdec::intra::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
