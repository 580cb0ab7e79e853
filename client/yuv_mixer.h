#pragma once

#include <cstdint>
#include <vector>

#include "client/libav.h"
#include "warpdec/convert.hpp"

namespace warpdec::inline client {

// The terms of H.273's equations for a matrix.
struct YuvSystem {
  float red, blue;  // their weights in luma
  bool full_range;
};

inline constexpr YuvSystem kBt709Video = {0.2126F, 0.0722F, false};
inline constexpr YuvSystem kJpegColours = {0.299F, 0.114F, true};

// Gives a frame as YUV of another matrix than its own, which warpdec_convert does not. It goes by way of RGB.
class YuvMixer {
 public:
  // Fills a picture in host memory, at its size and in its format. `flags` are WARPDEC_CONVERT_*.
  void fill(Converter& converter, const warpdec_frame& frame, uint32_t flags, const YuvSystem& system,
            AVFrame& picture);

 private:
  std::vector<float> rgb_;
};

}  // namespace warpdec::inline client
