// DMVR's search, for a strip of units.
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

// Blocks with DMVR or BDOF go by strips of whole units, as wide as a vector if they can be.
inline constexpr int kUnitsAcross = kLanes > kRefinementUnit ? 2 : 1;
inline constexpr int kUnitsDown = kStripHeight / kRefinementUnit;

using StripRefinements = Refinement[kUnitsDown][kUnitsAcross];

// Each source is where its list's vector points for the strip's corner. Samples have 8 bits, or kDmvrDepth.
template <typename Sample>
void search_dmvr(const Source<Sample, 1> (&sources)[2], const Mv (&mv)[2], int width, int height,
                 PrefetchQueue& prefetches, StripRefinements& units);

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
