#pragma once

#include "kernels/packets.h"
#include "kernels/planes.h"

namespace warpdec {

// Deblocks a picture in place: all vertical edges, then all horizontal ones.
void deblock_ref(const PictureView& picture, const Planes& planes);

}  // namespace warpdec
