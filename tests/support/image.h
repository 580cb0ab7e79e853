// Pictures that tests can read and write whatever their depth.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "device/backend.h"
#include "tests/support/random.h"

namespace warpdec::test {

FrameFormat make_format(int width, int height, ChromaFormat chroma, int depth);

class Image {
 public:
  Image() = default;
  explicit Image(const FrameFormat& format, int fill = 0);
  Image(const FrameFormat& format, const Planes& planes);

  [[nodiscard]] const FrameFormat& format() const { return format_; }
  uint16_t& at(int plane, int x, int y) { return samples_[plane][y * format_.plane_width(plane) + x]; }
  [[nodiscard]] uint16_t at(int plane, int x, int y) const {
    return samples_[plane][y * format_.plane_width(plane) + x];
  }
  void copy_to(const Planes& planes) const;
  bool operator==(const Image&) const = default;

 private:
  FrameFormat format_{};
  std::array<std::vector<uint16_t>, 3> samples_;
};

// A copy in host memory, laid out as the back ends need it.
FrameRef host_frame(const Image& image);

enum class Texture {
  kNoise,     // uniform over the whole range
  kExtremes,  // only 0 and the largest value, which provokes overflows
  kSmooth,    // slow waves with small steps and a little noise, which lets deblocking, DMVR and BDOF act
  kMixed,     // patches of those, and of stripes of every direction and strength
};

Image random_image(Random& random, const FrameFormat& format, Texture texture = Texture::kMixed);

// Where and how often two images of one format differ, or empty.
std::string describe_difference(const Image& expected, const Image& actual);

}  // namespace warpdec::test
