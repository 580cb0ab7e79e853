// What the references of all tools start from.
//
// A reference is the oracle of the SIMD code and the kernels. It follows the standard's steps and names, and shares
// with the fast versions only the packets and the standard's tables. scripts/check_includes.py holds it to that.
#pragma once

#include <algorithm>

#include "kernels/packets.h"
#include "kernels/planes.h"

namespace warpdec {

// One colour component of a picture, such as recPicture[x][y].
class SampleArray {
 public:
  SampleArray(const FrameFormat& format, const Planes& planes, int c_idx)
      : bit_depth(format.depth(c_idx)),
        sub_width(1 << format.shift_x(c_idx)),
        sub_height(1 << format.shift_y(c_idx)),
        plane_(planes[c_idx]),
        sample_bytes_(format.sample_bytes()) {}

  [[nodiscard]] int operator()(int x, int y) const { return plane_.get(sample_bytes_, x, y); }
  void set(int x, int y, int value) const { plane_.set(sample_bytes_, x, y, value); }
  [[nodiscard]] int clip1(int value) const { return std::clamp(value, 0, (1 << bit_depth) - 1); }

  const int bit_depth;
  const int sub_width, sub_height;  // SubWidthC and SubHeightC; 1 for luma

 private:
  Plane plane_;
  int sample_bytes_;
};

// Sign() of the standards.
template <typename T>
constexpr int sign_of(T value) {
  return value > 0 ? 1 : (value < 0 ? -1 : 0);
}

// The CTU that covers a luma sample.
inline const Ctu& ctu_covering(const PictureView& picture, int x, int y) {
  const int log2_size = picture.parameters->log2_ctu_size;
  return picture.ctus[(y >> log2_size) * picture.parameters->ctu_columns + (x >> log2_size)];
}

}  // namespace warpdec
