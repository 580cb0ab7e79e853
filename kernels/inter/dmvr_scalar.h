// DMVR's search a sample at a time.
#pragma once

#include "kernels/inter/dmvr.h"
#include "kernels/planes.h"

namespace warpdec::inter {

// For the unit whose corner is (x, y) inside the block.
Refinement search_dmvr_scalar(const PictureView& picture, const InterBlock& block, const Planes* references, int x,
                              int y);

}  // namespace warpdec::inter
