// BDOF for one unit.
#if defined(WARPDEC_INTER_BDOF_SIMD_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_INTER_BDOF_SIMD_H
#undef WARPDEC_INTER_BDOF_SIMD_H
#else
#define WARPDEC_INTER_BDOF_SIMD_H
#endif

#include "kernels/inter/bdof.h"
#include "kernels/inter/strip_simd.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::inter::HWY_NAMESPACE {

// One list's prediction of a unit, row after row, with room for a row above and below it.
struct UnitPrediction {
  HWY_ALIGN int16_t storage[kRefinementUnit * kRefinementUnit + 4 * kRefinementUnit];

  int16_t* samples() { return storage + 2 * kRefinementUnit; }
};

// Refines and stores the unit at (x, y). Each of `nearest` is the whole sample closest to its prediction's corner.
template <int kWidth, int kHeight, typename Sample>
void write_bdof(const InterContext<Sample>& context, UnitPrediction (&predictions)[2],
                const Source<Sample, 1> (&nearest)[2], int x, int y);

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
