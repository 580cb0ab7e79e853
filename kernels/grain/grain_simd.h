#pragma once

#include "kernels/grain/grain.h"

namespace warpdec {

// For the rows of each plane that lie beside these luma rows. `top` is a multiple of 16, and `bottom` may lie beyond
// the picture.
void add_grain_simd(const GrainPass& pass, int top, int bottom);

}  // namespace warpdec
