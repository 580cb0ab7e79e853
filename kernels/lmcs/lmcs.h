// Luma mapping with chroma scaling, H.266 8.7.5.2, 8.7.5.3 and 8.8.2. Samples must lie within their depth.
#pragma once

#include <cstdint>

#include "kernels/packets/parameters.h"

namespace warpdec {

inline constexpr int kLmcsScaleBits = 11;
inline constexpr int kLmcsRounding = 1 << (kLmcsScaleBits - 1);

// Maps an inter prediction to the domain in which residuals are added.
WD_HD int lmcs_forward(const LmcsParameters& lmcs, int depth, int sample) {
  const int bin = sample >> (depth - 4);
  const int inside = sample - (bin << (depth - 4));
  return clip3(0, (1 << depth) - 1, lmcs.pivot[bin] + ((lmcs.scale[bin] * inside + kLmcsRounding) >> kLmcsScaleBits));
}

// idxYInv: the bin that holds a mapped sample.
WD_HD int lmcs_mapped_bin(const LmcsParameters& lmcs, int mapped) {
  int bin = lmcs.min_bin;
  while (bin <= lmcs.max_bin && mapped >= lmcs.pivot[bin + 1]) ++bin;
  return bin < 15 ? bin : 15;
}

// For finding that bin by bisection: it is the last whose threshold the sample reaches.
WD_HD int lmcs_bin_threshold(const LmcsParameters& lmcs, int bin) {
  return bin > lmcs.max_bin + 1 ? INT32_MAX : lmcs.pivot[bin];
}

WD_HD int lmcs_inverse_in_bin(const LmcsParameters& lmcs, int depth, int bin, int mapped) {
  const int inside = (lmcs.inverse_scale[bin] * (mapped - lmcs.pivot[bin]) + kLmcsRounding) >> kLmcsScaleBits;
  return clip3(0, (1 << depth) - 1, (bin << (depth - 4)) + inside);
}

WD_HD int lmcs_inverse(const LmcsParameters& lmcs, int depth, int mapped) {
  return lmcs_inverse_in_bin(lmcs, depth, lmcs_mapped_bin(lmcs, mapped), mapped);
}

// varScale, from the average of the mapped luma beside the block's 64x64 area. At most 1 << 14.
WD_HD int lmcs_chroma_scale(const LmcsParameters& lmcs, int average_luma) {
  return lmcs.chroma_scale[lmcs_mapped_bin(lmcs, average_luma)];
}

WD_HD int lmcs_scale_residual(int residual, int scale, int depth) {
  const int bounded = clip3(-(1 << depth), (1 << depth) - 1, residual);
  const int magnitude = ((bounded < 0 ? -bounded : bounded) * scale + kLmcsRounding) >> kLmcsScaleBits;
  return bounded < 0 ? -magnitude : magnitude;
}

}  // namespace warpdec
