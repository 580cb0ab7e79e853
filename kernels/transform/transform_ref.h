#pragma once

#include <cstdint>

#include "kernels/packets.h"
#include "kernels/planes.h"

namespace warpdec {

// The residual that `block`, an element of picture.transforms, gives to `plane`, after joint chroma, the colour
// transform and cross-component prediction. Rows are packed: the stride is the block's width.
void block_residual_ref(const PictureView& picture, const TransformBlock& block, int plane, int32_t* residual);

// Adds every residual that is not deferred.
void add_residuals_ref(const PictureView& picture, const Planes& planes);

}  // namespace warpdec
