// The contract between host and device. Whatever a stream says, its packets keep every kernel in bounds.
//
// A back end reconstructs a picture in these steps:
//   1. every InterBlock;
//   2. every TransformBlock that is not deferred, added to the frame;
//   3. every InOrderBlock, in order;
//   4. inverse LMCS, deblocking, SAO, then ALF with CC-ALF.
#pragma once

#include <cstdint>

#include "kernels/packets/blocks.h"
#include "kernels/packets/motion.h"
#include "kernels/packets/parameters.h"

namespace warpdec {

template <typename T>
struct ListView {
  const T* data;
  uint32_t size;
  WD_HD const T& operator[](uint32_t index) const { return data[index]; }
};

// A picture's lists, in host or device memory. The lists themselves hold no pointers.
struct PictureView {
  const PictureParameters* parameters;
  ListView<Ctu> ctus;  // raster order; each block list is covered by their ranges, once and without gaps
  ListView<SliceParameters> slices;
  ListView<TransformUnit> units;
  ListView<InterBlock> inter;
  ListView<AffineModel> affine;
  ListView<TransformBlock> transforms;
  ListView<InOrderBlock> in_order;
  ListView<uint32_t> words;  // coefficients, palettes and PCM samples
  ListView<Weight> weights;
  ListView<ScalingMatrix> matrices;
  ListView<AlfParameters> alf;
};

}  // namespace warpdec
