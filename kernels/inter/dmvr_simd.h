// DMVR's search, for a row of units at once.
#if defined(WARPDEC_INTER_DMVR_SIMD_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_INTER_DMVR_SIMD_H
#undef WARPDEC_INTER_DMVR_SIMD_H
#else
#define WARPDEC_INTER_DMVR_SIMD_H
#endif

#include "kernels/inter/dmvr.h"
#include "kernels/inter/strip_simd.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::inter::HWY_NAMESPACE {

// The row has a block's width, and the height of its units. Each source is kDmvrRange above and left
// of where its list's vector points. Samples have 8 bits, or kDmvrDepth.
template <typename Sample>
void search_dmvr(const Source<Sample, 1> (&sources)[2], const Mv (&mv)[2], int width, int height, Refinement* units);

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
