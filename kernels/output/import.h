// Brings a plane of another decoder into a frame's own layout: planar, with the value in the low bits.
#pragma once

#include <cstring>

#include "base/foreign_picture.h"
#include "kernels/planes.h"

namespace warpdec {

struct PlaneImport {
  ForeignPlane source;
  Plane target;
  int32_t width, height;
  int32_t sample_bytes, padding_bits;
};

WD_HD void import_sample(const PlaneImport& plane, int x, int y) {
  const uint8_t* from = plane.source.data + y * plane.source.pitch + ptrdiff_t{x} * plane.source.step;
  plane.target.set(plane.sample_bytes, x, y,
                   plane.sample_bytes == 1 ? from[0] : (from[0] | from[1] << 8) >> plane.padding_bits);
}

inline void import_on_host(const PlaneImport& plane) {
  const bool is_plain = plane.source.step == plane.sample_bytes && plane.padding_bits == 0;
  for (int y = 0; y < plane.height; ++y) {
    if (is_plain) {
      std::memcpy(plane.target.at<char>(0, y), plane.source.data + y * plane.source.pitch,
                  static_cast<size_t>(plane.width) * plane.sample_bytes);
    } else {
      for (int x = 0; x < plane.width; ++x) import_sample(plane, x, y);
    }
  }
}

}  // namespace warpdec
