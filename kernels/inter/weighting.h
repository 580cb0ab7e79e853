// From one or two predictions to samples: H.266 8.5.6.6 and 8.5.7.2, H.265 8.5.3.3.4.
#pragma once

#include <cstdint>

#include "kernels/inter/interpolation.h"
#include "kernels/packets.h"

namespace warpdec::inter {

// Averaging, BCW, explicit weights and geometric blending are all this one formula. An unused list weighs 0.
struct Weighting {
  int weight[2];
  int offset;
  int shift;

  // Not yet clipped.
  [[nodiscard]] WD_HD int apply(int first, int second) const {
    return (first * weight[0] + second * weight[1] + offset) >> shift;
  }
};

// The second prediction has `eighths` of the weight.
WD_HD Weighting blend_weighting(int eighths, int depth) {
  const int shift = prediction_headroom(depth) + 3;
  return {{8 - eighths, eighths}, 1 << (shift - 1), shift};
}

WD_HD Weighting explicit_weighting(const PictureView& picture, const InterBlock& block, int plane) {
  const SliceParameters& slice = picture.slices[block.slice];
  const int log2_unit =
      slice.log2_weight_denominator[plane == 0 ? 0 : 1] + prediction_headroom(picture.parameters->format.depth(plane));
  Weighting result{};
  for (int list = 0; list < 2; ++list) {
    if (block.ref[list] < 0) continue;
    const Weight& entry = picture.weights[slice.first_weight + 16 * list + block.ref_idx[list]];
    result.weight[list] = entry.weight[plane];
    result.offset += entry.offset[plane] * (1 << log2_unit);
  }
  result.shift = block.ref[0] >= 0 && block.ref[1] >= 0 ? log2_unit + 1 : log2_unit;
  result.offset += 1 << (result.shift - 1);
  return result;
}

// For any block but a geometric one. DMVR and BDOF come with equal weights only.
WD_HD Weighting block_weighting(const PictureView& picture, const InterBlock& block, int plane) {
  const int depth = picture.parameters->format.depth(plane);
  if ((block.flags & (InterBlock::kDmvr | InterBlock::kBdof)) != 0) return blend_weighting(4, depth);
  if ((block.flags & InterBlock::kExplicitWeights) != 0) return explicit_weighting(picture, block, plane);
  return blend_weighting(block.ref[0] < 0 ? 8 : (block.ref[1] < 0 ? 0 : block.bcw_weight), depth);
}

// weightIdxL + 4 at the luma sample (x, y) of a geometric block; it is linear in both.
WD_HD int gpm_ramp(const GpmLine& line, int x, int y) {
  return 36 + (line.first_is_positive ? line.distance(x, y) : -line.distance(x, y));
}

WD_HD Weighting gpm_weighting(const GpmLine& line, int x, int y, int depth) {
  return blend_weighting(8 - clip3(0, 8, gpm_ramp(line, x, y) >> 3), depth);
}

}  // namespace warpdec::inter
