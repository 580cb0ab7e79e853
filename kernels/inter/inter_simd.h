// Inter prediction on the CPU, a CTU at a time.
#pragma once

#include "kernels/packets.h"
#include "kernels/planes.h"

namespace warpdec {

// Predicts the InterBlocks of `ctu` into `target`, and prefetches for the blocks that follow them in the picture's
// list. `references` follows PictureParameters::references; `offsets` is the whole picture's array.
void predict_inter_simd(const PictureView& picture, const Ctu& ctu, const Planes* references, const Planes& target,
                        DmvrOffset* offsets);

}  // namespace warpdec
