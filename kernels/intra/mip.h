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

// pTemp[index]: the mean of a run of the reference line.
WD_HD int mip_boundary(const InOrderBlock& block, const MipShape& shape, const uint16_t* line, int index) {
  const bool above = (index >> shape.log2_boundary == 0) != has(block, InOrderBlock::kTransposed);
  const int log2_run = (above ? block.log2_width : block.log2_height) - shape.log2_boundary;
  const int start = (index & ((1 << shape.log2_boundary) - 1)) << log2_run;
  int sum = (1 << log2_run) >> 1;
  for (int i = 1; i <= 1 << log2_run; ++i) sum += line[above ? start + i : -start - i];
  return sum >> log2_run;
}

// p[index], from pTemp.
template <typename T>
WD_HD int mip_input(const MipShape& shape, const T* boundary, int index, int depth) {
  if (shape.size_id == 2) return boundary[index + 1] - boundary[0];
  return (index == 0 ? 1 << (depth - 1) : boundary[index]) - boundary[0];
}

// The small prediction at (x, y), after any transposition.
template <typename T>
WD_HD int mip_reduced(const InOrderBlock& block, const MipShape& shape, const T* boundary, int x, int y, int depth) {
  const int output = has(block, InOrderBlock::kTransposed) ? (x << shape.log2_size) + y : (y << shape.log2_size) + x;
  int sum = 32;
  for (int i = 0; i < shape.inputs; ++i) {
    sum += (shape.weights[(i << (2 * shape.log2_size)) + output] - 32) * mip_input(shape, boundary, i, depth);
  }
  return clip3(0, (1 << depth) - 1, (sum >> 6) + boundary[0]);
}

// The sample at `position` of a side that is stretched by 1 << log2_factor. Each run ends on `after`.
WD_HD int mip_interpolate(int before, int after, int position, int log2_factor) {
  const int factor = 1 << log2_factor;
  const int steps = (position & (factor - 1)) + 1;
  return ((factor - steps) * before + steps * after + (factor >> 1)) >> log2_factor;
}

// Upsamples `reduced`, which is in raster order: first along its rows, then down.
WD_HD int mip_sample(const InOrderBlock& block, const MipShape& shape, const uint16_t* line, const uint16_t* reduced,
                     int x, int y) {
  const int log2_x = block.log2_width - shape.log2_size;
  const int log2_y = block.log2_height - shape.log2_size;
  const auto stretched = [&](int row) {
    const uint16_t* after = reduced + (row << shape.log2_size) + (x >> log2_x);
    return mip_interpolate(x >> log2_x == 0 ? line[-((row + 1) << log2_y)] : after[-1], *after, x, log2_x);
  };
  const int row = y >> log2_y;
  return mip_interpolate(row == 0 ? line[1 + x] : stretched(row - 1), stretched(row), y, log2_y);
}

}  // namespace warpdec::intra
