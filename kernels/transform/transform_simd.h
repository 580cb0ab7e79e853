#pragma once

#include <cstdint>

#include "kernels/packets.h"
#include "kernels/planes.h"
#include "kernels/transform/precision.h"

namespace warpdec {

// Adds the residuals of one CTU that are not deferred.
void add_residuals_simd(const PictureView& picture, uint32_t ctu, const Planes& planes);

// Routines for one block, an element of picture.transforms, bound to a SIMD target and a sample format.
//
// Residual buffers hold int16_t, or int32_t where has_wide_residuals(), in packed rows: the stride is the block's
// width. They are aligned to 64 bytes, and may be written up to the next multiple of 64 bytes.
struct ResidualRoutines {
  // Writes the residual of the block's own plane. With joint_chroma, and without kColourTransform, it writes that of Cb
  // to `residual` and that of Cr to `joint_cr`, which is otherwise unused.
  void (*compute)(const PictureView& picture, const TransformBlock& block, void* residual, void* joint_cr);
  // Adds the same residual, or both, to the samples in the frame. It is faster than compute() and a separate sum.
  void (*add)(const PictureView& picture, const TransformBlock& block, const Planes& planes);
};

// This dispatches: call it once a CTU.
ResidualRoutines residual_routines(const PictureParameters& parameters);

}  // namespace warpdec
