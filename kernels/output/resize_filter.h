// The antialiased bilinear filter: a triangle that widens with the ratio of sizes, and is cut off at the crop's edge.
#pragma once

#include <vector>

#include "kernels/output/output.h"

namespace warpdec {

// One axis of one plane. Positions count input samples, each of which lies on its own index.
struct ResizeAxis {
  int outputs = 0;
  double start = 0, step = 0;   // output i lies at start + i * step
  int lowest = 0, highest = 0;  // the inputs that may be used

  bool operator==(const ResizeAxis&) const = default;
};

class ResizeTable {
 public:
  // Returns whether the table changed.
  bool prepare(const ResizeAxis& axis);

  [[nodiscard]] const ResizeFilter& filter() const { return filter_; }
  [[nodiscard]] const std::vector<int32_t>& first() const { return first_; }
  [[nodiscard]] const std::vector<int16_t>& weights() const { return weights_; }

 private:
  ResizeAxis axis_;
  ResizeFilter filter_{};
  std::vector<int32_t> first_;
  std::vector<int16_t> weights_;
};

}  // namespace warpdec
