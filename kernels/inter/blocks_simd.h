// The routines that predict whole blocks, at depths up to kDeepestSimdDepth.
#if defined(WARPDEC_INTER_BLOCKS_SIMD_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_INTER_BLOCKS_SIMD_H
#undef WARPDEC_INTER_BLOCKS_SIMD_H
#else
#define WARPDEC_INTER_BLOCKS_SIMD_H
#endif

#include "kernels/inter/strip_simd.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::inter::HWY_NAMESPACE {

// All planes of a block with one vector a list, or a partition.
template <typename Sample>
void predict_translation(InterContext<Sample>& context, const InterBlock& block);

// All planes of a block with DMVR or BDOF.
template <typename Sample>
void predict_refined(InterContext<Sample>& context, const InterBlock& block);

// All planes. Gives up, returning false, where sub-blocks at a picture's edge are too far apart for the EdgeBuffer.
template <typename Sample>
bool predict_affine(InterContext<Sample>& context, const InterBlock& block);

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
