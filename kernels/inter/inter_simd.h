// Inter prediction on the CPU, a CTU at a time.
#pragma once

#include "kernels/packets.h"
#include "kernels/planes.h"
#include "kernels/prefetch_queue.h"

namespace warpdec {

// Predicts the InterBlocks of `ctu` into `target`. `references` follows PictureParameters::references, and in each of
// them Cb and Cr have one pitch. `offsets` is the whole picture's array.
void predict_inter_simd(const PictureView& picture, const Ctu& ctu, const Planes* references, const Planes& target,
                        DmvrOffset* offsets, PrefetchQueue& prefetches);

// Whether that prefetches the references by itself, so that nothing is gained by queueing them.
bool inter_simd_prefetches();

}  // namespace warpdec
