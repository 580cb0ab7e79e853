#pragma once

#include <cstdint>

#include "kernels/packets.h"
#include "kernels/planes.h"

namespace warpdec {

// Predicts the InOrderBlocks of one CTU, in order, and computes and adds their deferred residuals.
//
// Outside the CTU it uses, before any loop filter: three rows above it (one where they lie in the CTU row above, for
// any real stream), from four columns left of it to 64 right of it; four columns left of it; and the sources of block
// copies, which lie in this CTU row.
void reconstruct_in_order_simd(const PictureView& picture, uint32_t ctu, const Planes& planes);

}  // namespace warpdec
