// The tools that derive one plane's residual from another's.
#pragma once

#include <cstdint>

#include "kernels/transform/precision.h"
#include "kernels/transform/scaling.h"

namespace warpdec {

// Whether the block is one of three, Y, Cb and Cr, that are mixed.
WD_HD bool is_in_triple(const TransformBlock& block) {
  return (block.flags & (TransformBlock::kColourTransform | TransformBlock::kCrossComponent)) != 0;
}

WD_HD bool gives_both_chroma_planes(const TransformBlock& block) {
  return block.joint_chroma != 0 && !is_in_triple(block);
}

// H.266 8.7.2: what a jointly coded residual gives to plane 1 or 2. `mode` is TuCResMode.
WD_HD int32_t joint_chroma_residual(int32_t coded, int mode, int plane, int sign, int32_t limit) {
  if (plane == (mode == 3 ? 2 : 1)) return coded;
  return saturate((sign * coded) >> (mode == 2 ? 0 : 1), limit);
}

// Turns the coded residuals at one position of a triple into those of its three planes.
WD_HD void mix_triple(const PictureParameters& parameters, const TransformBlock* triple, int32_t (&residual)[3]) {
  const int32_t limit = residual_limit(parameters);
  const FrameFormat& format = parameters.format;
  if ((triple[0].flags & TransformBlock::kCrossComponent) != 0) {
    // H.265 8.6.6
    const int64_t luma = int64_t{residual[0]} * (1 << format.chroma_depth) >> format.luma_depth;
    residual[1] = saturate(residual[1] + (triple[1].cross_scale * luma >> 3), limit);
    residual[2] = saturate(residual[2] + (triple[2].cross_scale * luma >> 3), limit);
    return;
  }
  if (const int mode = triple[1].joint_chroma; mode != 0) {
    residual[2] = joint_chroma_residual(residual[1], mode, 2, parameters.joint_chroma_sign, limit);
    residual[1] = joint_chroma_residual(residual[1], mode, 1, parameters.joint_chroma_sign, limit);
  }
  // H.266 8.7.4.6: from YCgCo.
  const int32_t input_limit = (2 << format.luma_depth) - 1;
  const int32_t green = saturate(residual[1], input_limit);
  const int32_t orange = saturate(residual[2], input_limit);
  const int32_t base = saturate(residual[0], input_limit) - (green >> 1);
  residual[0] = base + green;
  residual[1] = base - (orange >> 1);
  residual[2] = residual[1] + orange;
}

}  // namespace warpdec
