// The oracle of intra prediction, in the standards' own names and steps. It shares their tables with the fast versions,
// and none of their code.
#pragma once

#include <algorithm>
#include <array>

#include "kernels/packets.h"
#include "kernels/planes.h"

namespace warpdec::intra::ref {

// One plane of an InOrderBlock, and the picture around it.
struct Site {
  const PictureParameters& parameters;
  const Planes& planes;
  const InOrderBlock& block;
  int plane;

  [[nodiscard]] int width() const { return 1 << block.log2_width; }    // nTbW
  [[nodiscard]] int height() const { return 1 << block.log2_height; }  // nTbH
  [[nodiscard]] int depth() const { return parameters.format.depth(plane); }
  [[nodiscard]] bool has(InOrderBlock::Flag flag) const { return (block.flags & flag) != 0; }
  [[nodiscard]] int clip1(int value) const { return std::clamp(value, 0, (1 << depth()) - 1); }

  // By its place in the picture.
  [[nodiscard]] int sample(int of_plane, int x, int y) const {
    const Plane& samples = planes[of_plane];
    return parameters.format.sample_bytes() == 1 ? int{*samples.at<uint8_t>(x, y)} : int{*samples.at<uint16_t>(x, y)};
  }
};

// predSamples[x][y]
using Predicted = std::array<std::array<int, 64>, 64>;

// p[x][y]: the column left of a block and the row above it, both 1 + refIdx samples away.
class ReferenceSamples {
 public:
  // With those that are not available substituted: H.266 8.4.5.2.8 and 8.4.5.2.9, H.265 8.4.4.2.2.
  explicit ReferenceSamples(const Site& site);

  // Beyond its end, a side repeats its last sample.
  [[nodiscard]] int operator()(int x, int y) const { return samples_[index(x, y)]; }
  int& operator()(int x, int y) { return samples_[index(x, y)]; }

  // Through [1 2 1]: H.266 8.4.5.2.10, H.265 8.4.4.2.3.
  [[nodiscard]] ReferenceSamples filtered() const;

 private:
  [[nodiscard]] int index(int x, int y) const {
    return height_ - 1 - std::min(y, height_ - 1) + std::min(x, width_ - 1) - edge_;
  }

  int edge_;            // -1 - refIdx
  int width_, height_;  // refW and refH
  // From the bottom left, round the corner, to the top right.
  std::array<int, 4 * 64 + 5> samples_{};
};

// Planar, DC and angular, with the filters before and after them.
void predict_vvc(const Site& site, int mode, Predicted& predicted);
void predict_hevc(const Site& site, Predicted& predicted);

void predict_mip(const Site& site, Predicted& predicted);
void predict_cclm(const Site& site, Predicted& predicted);

}  // namespace warpdec::intra::ref
