// ALF a sample at a time: the CPU's path for depths above 12.
//
// Sources hold 16-bit samples, padded around `area`, which lies in one CTB. Where a filter is off, they are copied.
#pragma once

#include "kernels/packets.h"
#include "kernels/planes.h"
#include "kernels/rectangle.h"

namespace warpdec {

void filter_luma_scalar(const PictureView& picture, const CtuAlf& alf, const Rectangle& area, const Plane& luma,
                        const Plane& target);

// With CC-ALF. `component` is 0 for Cb and 1 for Cr.
void filter_chroma_scalar(const PictureView& picture, const CtuAlf& alf, int component, const Rectangle& area,
                          const Plane& luma, const Plane& chroma, const Plane& target);

}  // namespace warpdec
