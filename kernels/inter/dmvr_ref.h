// The scalar reference of DMVR's search.
#pragma once

#include "kernels/inter/dmvr.h"
#include "kernels/planes.h"

namespace warpdec::inter {

// For the unit whose corner is (x, y) inside the block.
Refinement search_dmvr_ref(const PictureView& picture, const InterBlock& block, const Planes* references, int x, int y);

}  // namespace warpdec::inter
