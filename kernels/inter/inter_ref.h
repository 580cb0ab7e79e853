// The reference of inter prediction.
#pragma once

#include "kernels/packets.h"
#include "kernels/planes.h"

namespace warpdec {

// Predicts every InterBlock of the picture into `target`. `references` follows PictureParameters::references, and
// `offsets` has room for PictureParameters::dmvr_offsets.
void predict_inter_ref(const PictureView& picture, const Planes* references, const Planes& target, DmvrOffset* offsets);

}  // namespace warpdec
