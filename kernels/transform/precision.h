// How wide a picture's residuals are.
#pragma once

#include "kernels/packets.h"

namespace warpdec {

// Wide residuals are int32_t and keep within 29 bits; the others are int16_t. Each step that forms a residual
// saturates to that range, which no conforming stream reaches.
WD_HD bool has_wide_residuals(const PictureParameters& parameters) {
  return parameters.extended_precision != 0 || parameters.format.luma_depth > 12 || parameters.format.chroma_depth > 12;
}

// Residuals lie from -limit - 1 to limit.
WD_HD int32_t residual_limit(const PictureParameters& parameters) {
  return has_wide_residuals(parameters) ? (1 << 28) - 1 : (1 << 15) - 1;
}

}  // namespace warpdec
