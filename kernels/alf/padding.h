#pragma once

#include <cstdint>

#include "kernels/alf/alf.h"
#include "kernels/planes.h"

namespace warpdec {

// Changes the 16-bit samples around an area to those that AlfBounds prescribes, and puts the old ones back when it
// ends. That spares copying the area itself.
class AlfPadding {
 public:
  AlfPadding() = default;
  ~AlfPadding();
  AlfPadding(const AlfPadding&) = delete;
  AlfPadding& operator=(const AlfPadding&) = delete;

  // At most once. The area lies on one side of the line and spans the width of its part.
  void pad(const AlfBounds& bounds, const Rectangle& area, const Plane& samples);

 private:
  // Four samples.
  struct Overwritten {
    uint16_t* at;
    uint64_t old;
  };

  void put(uint16_t* at, uint64_t samples);
  void repeat_column(int from_x, int to_x, int top, int bottom);
  void repeat_row(int from_y, int to_y, int left, int right);

  Plane samples_;
  int count_ = 0;
  Overwritten log_[2 * (128 + 2 * kAlfMargin) + 2 * kAlfMargin * (128 / 4 + 2)];
};

}  // namespace warpdec
