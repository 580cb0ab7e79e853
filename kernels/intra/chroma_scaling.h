// The luma samples that decide how LMCS scales a chroma residual, H.266 8.7.5.3.
#pragma once

#include <cstdint>

#include "kernels/intra/modes.h"
#include "kernels/lmcs/lmcs.h"
#include "kernels/planes.h"

namespace warpdec::intra {

// The 64x64 quarter of its CTU that holds a chroma block.
WD_HD int quarter_of(const PictureParameters& parameters, const InOrderBlock& block) {
  const int inside = (1 << parameters.log2_ctu_size) - 1;
  const int x = (block.x << parameters.format.shift_x(1)) & inside;
  const int y = (block.y << parameters.format.shift_y(1)) & inside;
  return 2 * (y >> 6) + (x >> 6);
}

// A column and a row of luma beside one corner.
struct ScaleNeighbours {
  int x, y;
  int log2_size;
  int rows, columns;  // inside the picture; 0 where that side is not available

  WD_HD ScaleNeighbours(const PictureParameters& parameters, const Ctu& ctu, const InOrderBlock& block) {
    const int source = ctu.scale_source[quarter_of(parameters, block)];
    const int corner = -(1 << parameters.log2_ctu_size);
    x = ((block.x << parameters.format.shift_x(1)) & corner) + ((source & Ctu::kAtX64) != 0 ? 64 : 0);
    y = ((block.y << parameters.format.shift_y(1)) & corner) + ((source & Ctu::kAtY64) != 0 ? 64 : 0);
    log2_size = least(parameters.log2_ctu_size, 6);
    rows = (source & Ctu::kLeftAvailable) != 0 ? least(size(), parameters.format.height - y) : 0;
    columns = (source & Ctu::kAboveAvailable) != 0 ? least(size(), parameters.format.width - x) : 0;
  }

  [[nodiscard]] WD_HD int size() const { return 1 << log2_size; }

  // What both sides add to the sum at one index below size(). The last sample of the picture repeats.
  template <typename Sample>
  [[nodiscard]] WD_HD int pair(const Plane& luma, int index) const {
    return (rows != 0 ? *luma.at<Sample>(x - 1, y + least(index, rows - 1)) : 0) +
           (columns != 0 ? *luma.at<Sample>(x + least(index, columns - 1), y - 1) : 0);
  }

  // varScale
  [[nodiscard]] WD_HD int scale(const PictureParameters& parameters, int sum) const {
    if (rows == 0 && columns == 0) return lmcs_chroma_scale(parameters.lmcs, 1 << (parameters.format.luma_depth - 1));
    const int shift = log2_size + (rows != 0 && columns != 0 ? 1 : 0);
    return lmcs_chroma_scale(parameters.lmcs, (sum + (1 << (shift - 1))) >> shift);
  }
};

template <typename Sample>
WD_HD int derive_chroma_scale(const PictureParameters& parameters, const Ctu& ctu, const InOrderBlock& block,
                              const Plane& luma) {
  const ScaleNeighbours neighbours(parameters, ctu, block);
  int sum = 0;
  for (int i = 0; i < neighbours.size(); ++i) sum += neighbours.pair<Sample>(luma, i);
  return neighbours.scale(parameters, sum);
}

}  // namespace warpdec::intra
