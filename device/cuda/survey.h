// What the host must know of a picture to launch its kernels.
#pragma once

#include "kernels/gpu/launch.h"
#include "kernels/gpu/work_lists.h"

namespace warpdec::WD_GPU {

struct Survey {
  WorkRanges ranges;
  bool lmcs, deblocking, sao, alf;  // whether any part of the picture uses them

  [[nodiscard]] uint32_t tiles() const { return ranges.tiles(InterPath::kUni, InterPath::kScaled).end; }
};

Survey survey_picture(const PictureView& picture);

// Writes WorkLists::wavefront.
void order_wavefront(const PictureParameters& parameters, uint32_t* ctus);

}  // namespace warpdec::WD_GPU
