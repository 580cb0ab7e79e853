#pragma once

#include "kernels/packets.h"
#include "kernels/planes.h"

namespace warpdec {

// Predicts every InOrderBlock of a picture, in order, and adds the deferred residuals.
void reconstruct_in_order_ref(const PictureView& picture, const Planes& planes);

}  // namespace warpdec
