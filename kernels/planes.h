#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/packets/portable.h"

namespace warpdec {

// Samples addressed by picture coordinates: uint8_t where FrameFormat::sample_bytes() is 1, else uint16_t.
struct Plane {
  void* data;
  ptrdiff_t pitch;  // bytes

  // A part of a plane: `corner` holds the sample that lies `left_bytes` into row `top`.
  static WD_HD Plane with_origin(void* corner, ptrdiff_t left_bytes, int top, ptrdiff_t pitch) {
    return {reinterpret_cast<void*>(reinterpret_cast<uintptr_t>(corner) - top * pitch - left_bytes), pitch};
  }

  template <typename Sample>
  [[nodiscard]] WD_HD Sample* at(int x, int y) const {
    return reinterpret_cast<Sample*>(static_cast<char*>(data) + y * pitch) + x;
  }
  // For scalar code that serves both sizes of sample.
  [[nodiscard]] WD_HD int get(int sample_bytes, int x, int y) const {
    return sample_bytes == 1 ? *at<uint8_t>(x, y) : *at<uint16_t>(x, y);
  }
  WD_HD void set(int sample_bytes, int x, int y, int value) const {
    if (sample_bytes == 1) {
      *at<uint8_t>(x, y) = static_cast<uint8_t>(value);
    } else {
      *at<uint16_t>(x, y) = static_cast<uint16_t>(value);
    }
  }
  // The pitch in samples.
  template <typename Sample>
  [[nodiscard]] WD_HD ptrdiff_t stride() const {
    return pitch / static_cast<ptrdiff_t>(sizeof(Sample));
  }
};

struct Planes {
  Plane plane[3];
  WD_HD const Plane& operator[](int index) const { return plane[index]; }
};

}  // namespace warpdec
