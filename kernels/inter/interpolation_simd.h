// Interpolates a strip, in the way that suits its width and the target.
#if defined(WARPDEC_INTER_INTERPOLATION_SIMD_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_INTER_INTERPOLATION_SIMD_H
#undef WARPDEC_INTER_INTERPOLATION_SIMD_H
#else
#define WARPDEC_INTER_INTERPOLATION_SIMD_H
#endif

#include "kernels/inter/one_pass_simd.h"
#include "kernels/inter/two_passes_simd.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::inter::HWY_NAMESPACE {

// Filtering a narrow strip in both directions costs less than a wrong guess at which it needs.
template <class S>
inline constexpr bool kAlwaysFiltered = kPermutesFreely&& S::kRowLanes <= kBlockLanes;

// The samples that interpolate() reads for a strip whose corner is at (x, y) of the reference.
template <class S>
HWY_INLINE Area footprint(int x, int y, Phase phase, int height) {
  constexpr int kBefore = S::kTaps / 2 - 1;
  const int wider = kAlwaysFiltered<S> || phase.x != 0 ? 1 : 0;
  const int taller = kAlwaysFiltered<S> || phase.y != 0 ? 1 : 0;
  return {x - wider * kBefore, y - taller * kBefore, S::kStoredWidth + wider * (S::kTaps - 1),
          (height + taller * (S::kTaps - 1) + S::kRows - 1) & -S::kRows};
}

// `rows` starts under the first taps of both directions. `out` has room for whole vectors, which are kOutStep apart.
template <class S, int kOutStep = kLanes, class Rows>
HWY_INLINE void interpolate(Rows rows, Phase phase, int depth, int height, int16_t* out) {
  if constexpr (kPermutesFreely && S::kRowLanes < kLanes) {
    if (kAlwaysFiltered<S> || (phase.x != 0 && phase.y != 0)) {
      interpolate_in_one_pass<S>(rows, phase, depth, height, out);
      return;
    }
  }
  if constexpr (!kAlwaysFiltered<S>) interpolate_in_two_passes<S, kOutStep>(rows, phase, depth, height, out);
}

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
