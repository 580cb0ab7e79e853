// From packed predictions and residuals to rows of the frame.
#if defined(WARPDEC_INTRA_WRITE_BACK_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_INTRA_WRITE_BACK_INL_H
#undef WARPDEC_INTRA_WRITE_BACK_INL_H
#else
#define WARPDEC_INTRA_WRITE_BACK_INL_H
#endif

#include <hwy/highway.h>

#include <cstddef>
#include <cstdint>

#include "kernels/intra/tiles-inl.h"
#include "kernels/lmcs/lmcs.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::intra::HWY_NAMESPACE {

// Rows of samples in the frame, or of a packed block.
template <typename T>
struct Rows {
  T* first;
  ptrdiff_t stride;

  [[nodiscard]] HWY_INLINE T* at(int x, int y) const { return first + y * stride + x; }
};

template <int kColumns, typename Lane, typename Step>
HWY_INLINE void step_down(int width, int height, const Step step) {
  const hn::CappedTag<Lane, HWY_MIN(kColumns, kLanes<Lane>)> d;
  // The longest run is repeated across the block.
  const int columns = kColumns == 32 || kColumns == 1 ? width : kColumns;
  int y = 0;
  do {
    for (int x = 0; x < columns; x += hn::MaxLanes(d)) step(d, x, y);
  } while (++y < height);
}

// Calls step(tag, x, y) for runs of samples that cover a block exactly.
template <typename Lane, typename Step>
HWY_INLINE void for_each_run(const InOrderBlock& block, const Step step) {
  const int width = 1 << block.log2_width;
  const int height = 1 << block.log2_height;
  if (width <= 8) {
    if (width == 8) return step_down<8, Lane>(width, height, step);
    if (width == 4) return step_down<4, Lane>(width, height, step);
    return step_down<1, Lane>(width, height, step);
  }
  if (width == 16) return step_down<16, Lane>(width, height, step);
  step_down<32, Lane>(width, height, step);
}

template <class D, typename Sample>
HWY_INLINE void store_samples(hn::Vec<D> value, D /*tag*/, Sample* to) {
  const hn::Rebind<Sample, D> narrow;
  if constexpr (sizeof(Sample) == sizeof(hn::TFromD<D>)) {
    hn::StoreU(hn::BitCast(narrow, value), narrow, to);
  } else {
    hn::StoreU(hn::DemoteTo(narrow, value), narrow, to);
  }
}

template <typename Source, typename Sample>
struct CopyRun {
  Rows<Source> from;
  Rows<Sample> to;

  template <class D>
  HWY_INLINE void operator()(D d, int x, int y) const {
    store_samples(load_as(d, from.at(x, y)), d, to.at(x, y));
  }
};

template <typename Source, typename Lane, typename Sample>
struct AddRun {
  Rows<Source> prediction;
  Rows<Lane> residual;
  Rows<Sample> to;
  int max_value;

  template <class D>
  HWY_INLINE void operator()(D d, int x, int y) const {
    const auto predicted = load_as(d, prediction.at(x, y));
    const auto coded = hn::LoadU(d, residual.at(x, y));
    const auto sum = sizeof(Lane) == 2 ? hn::SaturatedAdd(predicted, coded) : predicted + coded;
    // Narrowing to bytes clips by itself.
    store_samples(sizeof(Sample) == 1 ? sum : clip(sum, hn::Set(d, static_cast<Lane>(max_value))), d, to.at(x, y));
  }
};

// CIIP, in place in the packed planar prediction.
template <typename Lane, typename Sample>
struct CombineRun {
  Rows<Sample> inter;
  Rows<Lane> planar;
  int weight;

  template <class D>
  HWY_INLINE void operator()(D d, int x, int y) const {
    const auto fraction = hn::Set(d, static_cast<Lane>(weight << 13));
    hn::StoreU(blend(load_as(d, inter.at(x, y)), hn::LoadU(d, planar.at(x, y)), fraction), d, planar.at(x, y));
  }
};

// `residual` is packed, or null.
template <typename Lane, typename Source, typename Sample>
HWY_INLINE void write_back(const InOrderBlock& block, Rows<Source> prediction, Lane* residual, int max_value,
                           Rows<Sample> to) {
  if (residual == nullptr) return for_each_run<Lane>(block, CopyRun<Source, Sample>{prediction, to});
  for_each_run<Lane>(block, AddRun<Source, Lane, Sample>{prediction, {residual, 1 << block.log2_width}, to, max_value});
}

// LMCS chroma scaling of a packed residual.
template <typename Lane>
HWY_INLINE void scale_residual(Lane* residual, int area, int scale, int depth) {
  const Tag<Lane> d;
  for (int i = 0; i < area; i += kLanes<Lane>) {
    const auto bounded =
        hn::Clamp(hn::Load(d, residual + i), splat<Lane>(-(1 << depth)), splat<Lane>((1 << depth) - 1));
    auto magnitude = hn::Abs(bounded);
    if constexpr (sizeof(Lane) == 2) {
      magnitude = times_fraction(hn::ShiftLeft<15 - kLmcsScaleBits>(magnitude), splat<Lane>(scale));
    } else {
      magnitude = hn::ShiftRight<kLmcsScaleBits>(magnitude * splat<Lane>(scale) + splat<Lane>(kLmcsRounding));
    }
    hn::Store(hn::IfNegativeThenElse(bounded, hn::Neg(magnitude), magnitude), d, residual + i);
  }
}

}  // namespace warpdec::intra::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
