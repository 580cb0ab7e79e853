// Inter prediction a sample at a time, for the blocks that the cpu back end's SIMD code does not take.
#pragma once

#include "kernels/inter/interpolation_scalar.h"
#include "kernels/packets.h"
#include "kernels/planes.h"

namespace warpdec {

// `references` follows PictureParameters::references, and `offsets` has room for PictureParameters::dmvr_offsets.
void predict_inter_block_scalar(const PictureView& picture, const InterBlock& block, const Planes* references,
                                const Planes& target, DmvrOffset* offsets,
                                inter::Interpolation interpolate = inter::interpolate_scalar);

}  // namespace warpdec
