// A picture as cells of 4x4 luma samples, in the caller's memory.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

#include "kernels/packets.h"

namespace warpdec {

inline constexpr int kCellSide = 4;

// In luma samples. It lies inside the picture, as the packets promise.
struct LumaArea {
  int x, y, width, height;
};

template <typename Block>
LumaArea area_of(const Block& block) {
  return {block.x, block.y, block.width, block.height};
}

// For a block whose geometry is in samples of its plane.
template <typename Block>
LumaArea area_of(const Block& block, const FrameFormat& format, int plane) {
  const int shift_x = format.shift_x(plane);
  const int shift_y = format.shift_y(plane);
  return {block.x << shift_x, block.y << shift_y, 1 << block.log2_width << shift_x, 1 << block.log2_height << shift_y};
}

inline size_t count_cells(const FrameFormat& format) {
  return static_cast<size_t>(format.width / kCellSide) * (format.height / kCellSide);
}

template <typename Cell>
class CellGrid {
 public:
  // Clears the cells.
  CellGrid(const FrameFormat& format, std::span<Cell> cells) : cells_(cells), columns_(format.width / kCellSide) {
    std::ranges::fill(cells, Cell{});
  }

  // Calls change(cell, x, y) for each cell that the area touches, with the cell's corner counted from the area's.
  template <typename Change>
  void for_each(const LumaArea& area, Change change) {
    const int left = area.x / kCellSide;
    const int columns = (area.width + kCellSide - 1) / kCellSide;
    for (int y = 0; y < area.height; y += kCellSide) {
      Cell* row = &cells_[static_cast<size_t>((area.y + y) / kCellSide) * columns_ + left];
      for (int column = 0; column < columns; ++column) change(row[column], column * kCellSide, y);
    }
  }

  void fill(const LumaArea& area, const Cell& value) {
    for_each(area, [value](Cell& cell, int /*x*/, int /*y*/) { cell = value; });
  }

  void set_bits(const LumaArea& area, Cell bits) {
    if (bits != 0) for_each(area, [bits](Cell& cell, int /*x*/, int /*y*/) { cell |= bits; });
  }

 private:
  std::span<Cell> cells_;
  int columns_;
};

}  // namespace warpdec
