// The scalar reference of inter prediction.
#pragma once

#include "kernels/inter/interpolation_ref.h"
#include "kernels/packets.h"
#include "kernels/planes.h"

namespace warpdec {

// Predicts every InterBlock of the picture into `target`. `references` follows PictureParameters::references, and
// `offsets` has room for PictureParameters::dmvr_offsets.
void predict_inter_ref(const PictureView& picture, const Planes* references, const Planes& target, DmvrOffset* offsets);

// The same for one block. The cpu back end uses it above 12 bits, with an interpolation of its own.
void predict_inter_block_ref(const PictureView& picture, const InterBlock& block, const Planes* references,
                             const Planes& target, DmvrOffset* offsets,
                             inter::Interpolation interpolate = inter::interpolate_ref);

}  // namespace warpdec
