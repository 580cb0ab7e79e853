#pragma once

#include <cstdint>

#include "kernels/packets.h"
#include "kernels/planes.h"

namespace warpdec {

// Filters the vertical edges of a CTU, its left one included, and then the horizontal edges of the CTU to its left, its
// upper one included. In the last column it filters the CTU's own horizontal edges too.
//
// Call it in raster order within a row, and after the CTU above. It uses four luma and two chroma rows above a CTU, and
// may read and write back eight.
void deblock_ctu_simd(const PictureView& picture, uint32_t ctu, const Planes& planes);

}  // namespace warpdec
