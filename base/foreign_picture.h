// The samples of a picture that another decoder has made.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace warpdec {

struct ForeignPlane {
  const uint8_t* data = nullptr;
  ptrdiff_t pitch = 0;  // bytes; it may be negative
  int32_t step = 0;     // bytes from one sample to the next
};

struct ForeignPicture {
  int32_t width = 0, height = 0;  // they may be odd, and the sizes of chroma are then rounded up
  uint8_t chroma = 0;             // chroma_format_idc
  uint8_t depth = 8;              // above 8, a sample has two bytes
  uint8_t padding_bits = 0;       // below a sample's value, as in P010
  bool on_device = false;
  std::array<ForeignPlane, 3> planes{};
};

}  // namespace warpdec
