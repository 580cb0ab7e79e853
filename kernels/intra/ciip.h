// Combined inter and intra prediction, H.266 8.5.6.7: planar prediction is blended into a merge prediction.
#pragma once

#include "kernels/packets/portable.h"

namespace warpdec::intra {

// `weight` is 1 plus the number of intra-coded blocks among two neighbours: those at (x - 1, y + H - 1) and at
// (x + W - 1, y - 1).
WD_HD constexpr int ciip_blend(int inter, int planar, int weight) {
  return (weight * planar + (4 - weight) * inter + 2) >> 2;
}

}  // namespace warpdec::intra
