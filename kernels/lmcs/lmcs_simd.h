#pragma once

#include "kernels/packets/parameters.h"
#include "kernels/planes.h"
#include "kernels/rectangle.h"

namespace warpdec {

// Maps the luma samples of `area` back, in place.
void inverse_lmcs_simd(const PictureParameters& parameters, const Rectangle& area, const Plane& luma);

}  // namespace warpdec
