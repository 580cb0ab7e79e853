#include "kernels/output/resize_filter.h"

#include <algorithm>
#include <cmath>

namespace warpdec {
namespace {

// The inputs under one output's triangle.
struct Triangle {
  Triangle(const ResizeAxis& axis, int output)
      : centre(std::clamp<double>(axis.start + output * axis.step, axis.lowest - 0.5, axis.highest + 0.5)),
        radius(std::max(axis.step, 1.0)),
        first(std::max(static_cast<int>(std::floor(centre - radius)) + 1, axis.lowest)),
        last(std::min(static_cast<int>(std::ceil(centre + radius)) - 1, axis.highest)) {}

  [[nodiscard]] double height(int input) const { return radius - std::abs(input - centre); }

  // Rounding the running sum keeps the total exact.
  void write_weights(int16_t* weights) const {
    double total = 0;
    for (int input = first; input <= last; ++input) total += height(input);
    double sum = 0;
    long given = 0;
    for (int input = first; input <= last; ++input) {
      sum += height(input);
      const long due = std::lround(sum / total * (1 << kWeightBits));
      weights[input - first] = static_cast<int16_t>(due - given);
      given = due;
    }
  }

  double centre, radius;
  int first, last;
};

int whole_groups(int count) { return (count + kTapGroup - 1) / kTapGroup * kTapGroup; }

ResizeFilter::Shape shape_of(const ResizeAxis& axis) {
  const double end = axis.start + (axis.outputs - 1) * axis.step;
  const auto lies_within = [&](double margin) {
    return axis.start >= axis.lowest - margin && end <= axis.highest + margin;
  };
  if (axis.step == 1 && axis.start == std::floor(axis.start) && lies_within(0)) return ResizeFilter::kCopy;
  if (axis.step == 0.5 && 4 * axis.start == std::floor(4 * axis.start) && lies_within(0.75)) {
    return ResizeFilter::kDoubling;
  }
  return ResizeFilter::kGeneral;
}

}  // namespace

bool ResizeTable::prepare(const ResizeAxis& axis) {
  if (axis == axis_) return false;
  axis_ = {};
  int taps = 1;
  for (int output = 0; output < axis.outputs; ++output) {
    const Triangle triangle(axis, output);
    taps = std::max(taps, triangle.last - triangle.first + 1);
  }
  const int stride = whole_groups(taps);
  first_.resize(whole_groups(axis.outputs));
  weights_.assign(first_.size() * stride, 0);
  for (int output = 0; output < axis.outputs; ++output) {
    const Triangle triangle(axis, output);
    first_[output] = std::min(triangle.first, axis.highest + 1 - taps);
    triangle.write_weights(&weights_[ptrdiff_t{output} * stride + triangle.first - first_[output]]);
  }
  std::fill(first_.begin() + axis.outputs, first_.end(), first_[axis.outputs - 1]);
  filter_ = {first_.data(), weights_.data(), taps, stride, shape_of(axis), static_cast<int32_t>(4 * axis.start)};
  axis_ = axis;
  return true;
}

}  // namespace warpdec
