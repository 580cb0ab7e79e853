// Interpolation above 12 bits, where a prediction needs lanes of 32 bits.
#if defined(WARPDEC_INTER_DEEP_INTERPOLATION_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_INTER_DEEP_INTERPOLATION_INL_H
#undef WARPDEC_INTER_DEEP_INTERPOLATION_INL_H
#else
#define WARPDEC_INTER_DEEP_INTERPOLATION_INL_H
#endif

#include <hwy/highway.h>

#include "kernels/inter/interpolation_scalar.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::inter::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <int kTaps>
HWY_INLINE void interpolate_unscaled(const ReferencePlane& reference, const Sampling& sampling, int width, int height,
                                     Prediction& out) {
  const hn::CappedTag<int32_t, kRefinementUnit> d;
  const hn::Rebind<uint16_t, decltype(d)> narrow;
  const int lanes = hn::MaxLanes(d);
  const int left = sampling.x.first_tap(0);
  const int top = sampling.y.first_tap(0);
  const int columns = width + kTaps - 1;
  const int8_t* across = sampling.x.filter(0);
  const int8_t* down = sampling.y.filter(0);
  const bool is_inside = sampling.x.bounds.contains(left, columns) && left >= sampling.x.window_low &&
                         left + columns - 1 <= sampling.x.window_high;

  HWY_ALIGN int32_t filtered[kRefinementUnit + kTaps - 1][kRefinementUnit];
  uint16_t confined[kRefinementUnit + kTaps] = {};
  for (int row = 0; row < height + kTaps - 1; ++row) {
    const uint16_t* line = reference.plane.at<uint16_t>(0, sampling.y.confine(top + row));
    for (int i = 0; i < columns && !is_inside; ++i) confined[i] = line[sampling.x.confine(left + i)];
    // A vector may reach past the block, into the margin that follows every plane.
    const uint16_t* samples = is_inside ? line + left : confined;
    for (int x = 0; x < width; x += lanes) {
      auto sum = hn::Zero(d);
      for (int tap = 0; tap < kTaps; ++tap) {
        sum = hn::MulAdd(hn::Set(d, across[tap]), hn::PromoteTo(d, hn::LoadU(narrow, samples + x + tap)), sum);
      }
      hn::Store(hn::ShiftRightSame(sum, first_pass_shift(reference.depth)), d, &filtered[row][x]);
    }
  }
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; x += lanes) {
      auto sum = hn::Zero(d);
      for (int tap = 0; tap < kTaps; ++tap)
        sum = hn::MulAdd(hn::Set(d, down[tap]), hn::Load(d, &filtered[y + tap][x]), sum);
      hn::StoreU(hn::ShiftRight<kSecondPassShift>(sum), d, &out.at(x, y));
    }
  }
}

// An Interpolation for planes of 16-bit samples. It may write beyond `width`, up to that of a unit.
inline void interpolate_deep(const ReferencePlane& reference, const Sampling& sampling, int width, int height,
                             Prediction& out) {
  constexpr int kWholeSample = 1 << Axis::kFractionBits;
  if (sampling.x.step != kWholeSample || sampling.y.step != kWholeSample) {
    interpolate_scalar(reference, sampling, width, height, out);
  } else if (sampling.x.taps == kLumaTaps) {
    interpolate_unscaled<kLumaTaps>(reference, sampling, width, height, out);
  } else {
    interpolate_unscaled<kChromaTaps>(reference, sampling, width, height, out);
  }
}

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
