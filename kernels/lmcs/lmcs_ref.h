#pragma once

#include "kernels/packets.h"
#include "kernels/planes.h"

namespace warpdec {

// Maps luma back, in place, in every slice that uses LMCS.
void inverse_lmcs_ref(const PictureView& picture, const Planes& planes);

}  // namespace warpdec
