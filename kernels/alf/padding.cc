#include "kernels/alf/padding.h"

#include <cstring>

namespace warpdec {

void AlfPadding::pad(const AlfBounds& bounds, const Rectangle& area, const Plane& samples) {
  samples_ = samples;
  const Rectangle rows = area.grown(kAlfMargin).within(bounds.usable);
  if (area.left == bounds.usable.left) {
    repeat_column(area.left, area.left - 4, rows.top, rows.bottom);
  } else if (bounds.lacks_above_left && area.top == bounds.ctb.top) {
    repeat_column(area.left, area.left - 4, rows.top, area.top);
  }
  if (area.right == bounds.usable.right) {
    repeat_column(area.right - 1, area.right, rows.top, rows.bottom);
  } else if (bounds.lacks_below_right && area.bottom == bounds.ctb.bottom) {
    repeat_column(area.right - 1, area.right, area.bottom, rows.bottom);
  }
  if (area.top == bounds.usable.top) repeat_row(area.top, area.top - kAlfMargin, area.left - 4, area.right + 4);
  if (area.bottom == bounds.usable.bottom) repeat_row(area.bottom - 1, area.bottom, area.left - 4, area.right + 4);
}

AlfPadding::~AlfPadding() {
  for (int i = 0, count = count_; i < count; ++i) std::memcpy(log_[i].at, &log_[i].old, sizeof(uint64_t));
}

inline void AlfPadding::put(uint16_t* at, uint64_t samples) {
  Overwritten& entry = log_[count_++];
  entry.at = at;
  std::memcpy(&entry.old, at, sizeof(samples));
  std::memcpy(at, &samples, sizeof(samples));
}

void AlfPadding::repeat_column(int from_x, int to_x, int top, int bottom) {
  const Plane samples = samples_;
  for (int y = top; y < bottom; ++y) {
    put(samples.at<uint16_t>(to_x, y), *samples.at<uint16_t>(from_x, y) * uint64_t{0x0001000100010001});
  }
}

void AlfPadding::repeat_row(int from_y, int to_y, int left, int right) {
  const Plane samples = samples_;
  for (int x = left; x < right; x += 4) {
    uint64_t four = 0;
    std::memcpy(&four, samples.at<uint16_t>(x, from_y), sizeof(four));
    for (int y = to_y; y < to_y + kAlfMargin; ++y) put(samples.at<uint16_t>(x, y), four);
  }
}

}  // namespace warpdec
