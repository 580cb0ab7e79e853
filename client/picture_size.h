#pragma once

#include <string>
#include <utility>

namespace warpdec::inline client {

// A --size, which is of the picture as it is shown. All zero keeps the size.
struct PictureSize {
  int width = 0, height = 0;  // one of 0 keeps the proportions
  int shorter_side = 0;       // in the place of both, as in 720p

  // Takes 1280x720, 1280x, x720, 720p and source. Throws Failure(kUsage).
  static PictureSize parse(const std::string& text);

  [[nodiscard]] bool is_source() const { return width == 0 && height == 0 && shorter_side == 0; }
  // The width and height that it gives such a picture. They are not rounded, as subsampled chroma wants them even.
  [[nodiscard]] std::pair<double, double> of(int shown_width, int shown_height) const;
};

// To the nearest multiple of 2^log2_step that is not 0.
int rounded_side(double side, int log2_step);

}  // namespace warpdec::inline client
