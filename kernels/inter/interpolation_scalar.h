// Interpolation a sample at a time, for a piece of at most 16x16 samples.
#pragma once

#include <cstdint>

#include "kernels/inter/bdof.h"
#include "kernels/inter/interpolation.h"
#include "kernels/planes.h"

namespace warpdec::inter {

struct ReferencePlane {
  Plane plane;
  int sample_bytes;
  int depth;

  [[nodiscard]] int at(int x, int y) const { return plane.get(sample_bytes, x, y); }
};

// predSamplesLX, with room for a border of one sample.
class Prediction {
 public:
  int32_t& at(int x, int y) { return samples_[y + 1][x + 1]; }
  [[nodiscard]] int32_t at(int x, int y) const { return samples_[y + 1][x + 1]; }
  [[nodiscard]] FlowSample with_gradients(int x, int y) const {
    return {at(x, y), flow_gradient(at(x - 1, y), at(x + 1, y)), flow_gradient(at(x, y - 1), at(x, y + 1))};
  }

 private:
  int32_t samples_[kRefinementUnit + 2][kRefinementUnit + 2] = {};
};

void interpolate_scalar(const ReferencePlane& reference, const Sampling& sampling, int width, int height,
                        Prediction& out);

using Interpolation = decltype(&interpolate_scalar);

// H.266 8.5.6.3.3: surrounds the prediction with the nearest whole samples.
void fetch_border_scalar(const ReferencePlane& reference, const Sampling& sampling, int width, int height,
                         Prediction& out);

}  // namespace warpdec::inter
