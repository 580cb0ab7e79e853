// The reference of luma mapping with chroma scaling.
#pragma once

#include "kernels/packets.h"
#include "kernels/planes.h"

namespace warpdec {

// H.266 8.7.5.2: predMapSamples, from a sample of luma's inter prediction.
int map_luma_ref(const PictureParameters& parameters, int sample);

// H.266 8.7.5.3: varScale, for the chroma block that lies on this luma sample of `ctu`. Luma is still mapped.
int chroma_scale_ref(const PictureParameters& parameters, const Ctu& ctu, const Planes& planes, int x, int y);
// What is then added to the prediction.
int scale_chroma_residual_ref(int residual, int var_scale, int bit_depth);

// H.266 8.8.2: maps luma back, in place, in every slice that uses LMCS.
void inverse_lmcs_ref(const PictureView& picture, const Planes& planes);

}  // namespace warpdec
