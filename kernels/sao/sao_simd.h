#pragma once

#include "kernels/packets.h"
#include "kernels/planes.h"
#include "kernels/rectangle.h"

namespace warpdec {

// Writes `area` of one plane of `target`, from the deblocked samples in `source`; where SAO is off, that is a copy. The
// area may span several CTBs. `heed_units` may be false where no unit of the picture is kUnfiltered.
void apply_sao_simd(const PictureView& picture, int plane, const Rectangle& area, const Plane& source,
                    const Plane& target, bool heed_units);

}  // namespace warpdec
