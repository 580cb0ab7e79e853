#include "kernels/inter/interpolation_scalar.h"

namespace warpdec::inter {
namespace {

// A reference is at most twice as large as the picture.
constexpr int kMaxFootprint = 2 * kRefinementUnit + kLumaTaps;

int convolve(const int8_t* filter, int taps, const int32_t* samples) {
  int sum = 0;
  for (int tap = 0; tap < taps; ++tap) sum += filter[tap] * samples[tap];
  return sum;
}

int footprint(const Axis& axis, int count) { return axis.first_tap(count - 1) + axis.taps - axis.first_tap(0); }

}  // namespace

void interpolate_scalar(const ReferencePlane& reference, const Sampling& sampling, int width, int height,
                        Prediction& out) {
  const Axis& across = sampling.x;
  const Axis& down = sampling.y;
  const int left = across.first_tap(0);
  const int top = down.first_tap(0);
  const int columns = footprint(across, width);
  const int rows = footprint(down, height);

  int sources[kMaxFootprint] = {};
  for (int column = 0; column < columns; ++column) sources[column] = across.confine(left + column);

  int32_t filtered[kRefinementUnit][kMaxFootprint] = {};  // by column
  for (int row = 0; row < rows; ++row) {
    const int y = down.confine(top + row);
    int32_t line[kMaxFootprint] = {};
    for (int column = 0; column < columns; ++column) line[column] = reference.at(sources[column], y);
    for (int x = 0; x < width; ++x) {
      filtered[x][row] = convolve(across.filter(x), across.taps, &line[across.first_tap(x) - left]) >>
                         first_pass_shift(reference.depth);
    }
  }
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      out.at(x, y) = convolve(down.filter(y), down.taps, &filtered[x][down.first_tap(y) - top]) >> kSecondPassShift;
    }
  }
}

void fetch_border_scalar(const ReferencePlane& reference, const Sampling& sampling, int width, int height,
                         Prediction& out) {
  const auto fetch = [&](int x, int y) {
    out.at(x, y) = reference.at(sampling.x.confine(sampling.x.nearest(x)), sampling.y.confine(sampling.y.nearest(y)))
                   << prediction_headroom(reference.depth);
  };
  for (int x = 0; x < width; ++x) {
    fetch(x, -1);
    fetch(x, height);
  }
  for (int y = 0; y < height; ++y) {
    fetch(-1, y);
    fetch(width, y);
  }
}

}  // namespace warpdec::inter
