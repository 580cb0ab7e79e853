#pragma once

#include <utility>

#include "warpdec/warpdec.h"

namespace warpdec::inline client {

// A plane as it should be shown: mirrored, and turned by the nearest number of quarter turns.
class Upright {
 public:
  Upright(const warpdec_display& display, int width, int height)
      : turns_((display.rotation + 45) / 90 % 4), mirrored_(display.mirrored != 0), width_(width), height_(height) {}

  [[nodiscard]] bool unchanged() const { return turns_ == 0 && !mirrored_; }
  [[nodiscard]] bool sideways() const { return turns_ % 2 != 0; }
  [[nodiscard]] int width() const { return sideways() ? height_ : width_; }
  [[nodiscard]] int height() const { return sideways() ? width_ : height_; }
  [[nodiscard]] warpdec_ratio aspect(warpdec_ratio stored) const {
    return sideways() ? warpdec_ratio{stored.denominator, stored.numerator} : stored;
  }

  // Where the shown position (x, y) is stored.
  [[nodiscard]] std::pair<int, int> source(int x, int y) const {
    if (sideways()) {
      std::swap(x, y);
    }
    const bool from_right = (turns_ == 1 || turns_ == 2) != mirrored_;
    const bool from_bottom = turns_ >= 2;
    return {from_right ? width_ - 1 - x : x, from_bottom ? height_ - 1 - y : y};
  }

 private:
  int turns_;  // anticlockwise
  bool mirrored_;
  int width_, height_;  // as stored
};

}  // namespace warpdec::inline client
