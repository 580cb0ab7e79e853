// Matrix-based intra prediction, H.266 8.4.5.2.2 to 8.4.5.2.5.
#pragma once

#include <cstdint>

#include "kernels/intra/mip_weights.h"
#include "kernels/intra/modes.h"

namespace warpdec::intra {

inline constexpr int kMipInputs = 8;

struct MipShape {
  int size_id;        // mipSizeId
  int log2_boundary;  // of boundarySize
  int log2_size;      // of predSize
  int inputs;         // inSize
  const uint8_t* weights;

  WD_HD explicit MipShape(const InOrderBlock& block) {
    const int log2_area = block.log2_width + block.log2_height;
    size_id = log2_area == 4 ? 0 : (log2_area == 6 || least(block.log2_width, block.log2_height) == 2 ? 1 : 2);
    log2_boundary = size_id == 0 ? 1 : 2;
    log2_size = size_id == 2 ? 3 : 2;
    inputs = size_id == 0 ? 4 : (size_id == 1 ? 8 : 7);
    weights =
        size_id == 0 ? kMipWeights0[block.mode] : (size_id == 1 ? kMipWeights1[block.mode] : kMipWeights2[block.mode]);
  }
};

// p[index], from pTemp.
template <typename T>
WD_HD int mip_input(const MipShape& shape, const T* boundary, int index, int depth) {
  if (shape.size_id == 2) return boundary[index + 1] - boundary[0];
  return (index == 0 ? 1 << (depth - 1) : boundary[index]) - boundary[0];
}

// The sample at `position` of a side that is stretched by 1 << log2_factor. Each run ends on `after`.
WD_HD int mip_interpolate(int before, int after, int position, int log2_factor) {
  const int factor = 1 << log2_factor;
  const int steps = (position & (factor - 1)) + 1;
  return ((factor - steps) * before + steps * after + (factor >> 1)) >> log2_factor;
}

}  // namespace warpdec::intra
