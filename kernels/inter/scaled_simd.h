// Interpolation from a reference of another size.
#if defined(WARPDEC_INTER_SCALED_SIMD_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_INTER_SCALED_SIMD_H
#undef WARPDEC_INTER_SCALED_SIMD_H
#else
#define WARPDEC_INTER_SCALED_SIMD_H
#endif

#include "kernels/inter/strip_simd.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::inter::HWY_NAMESPACE {

// One list's prediction of a strip, which is inside the block, in the order of a Strip with `row_lanes`.
template <int kPlanes, typename Sample>
void interpolate_scaled(InterContext<Sample>& context, const InterBlock& block, int list, Area strip, int row_lanes,
                        int16_t* out);

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
