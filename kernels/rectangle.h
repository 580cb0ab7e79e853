#pragma once

#include "kernels/packets/blocks.h"
#include "kernels/packets/parameters.h"

namespace warpdec {

// Samples of one plane. Right and bottom are exclusive.
struct Rectangle {
  int left, top, right, bottom;

  [[nodiscard]] WD_HD int width() const { return right - left; }
  [[nodiscard]] WD_HD int height() const { return bottom - top; }
  [[nodiscard]] WD_HD bool empty() const { return right <= left || bottom <= top; }
  [[nodiscard]] WD_HD bool contains(int x, int y) const { return x >= left && x < right && y >= top && y < bottom; }
  [[nodiscard]] WD_HD Rectangle grown(int margin) const {
    return {left - margin, top - margin, right + margin, bottom + margin};
  }
  [[nodiscard]] WD_HD Rectangle within(const Rectangle& other) const {
    return {left > other.left ? left : other.left, top > other.top ? top : other.top,
            right < other.right ? right : other.right, bottom < other.bottom ? bottom : other.bottom};
  }
  // From luma samples to those of `plane`.
  [[nodiscard]] WD_HD Rectangle in_plane(const FrameFormat& format, int plane) const {
    const int x = format.shift_x(plane);
    const int y = format.shift_y(plane);
    return {left >> x, top >> y, right >> x, bottom >> y};
  }
};

WD_HD Rectangle unit_rectangle(const TransformUnit& unit) {
  return {unit.x, unit.y, unit.x + unit.width, unit.y + unit.height};
}

// The luma samples of a CTU that lie inside the picture.
WD_HD Rectangle ctu_rectangle(const PictureParameters& picture, int column, int row) {
  const int log2 = picture.log2_ctu_size;
  return Rectangle{column << log2, row << log2, (column + 1) << log2, (row + 1) << log2}.within(
      {0, 0, picture.format.width, picture.format.height});
}

}  // namespace warpdec
