#include "tests/kernels/output_oracle.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace warpdec::test {
namespace {

using Pair = std::array<double, 2>;

// From the first luma sample to the first chroma sample, for each Chroma420SampleLocType.
constexpr Pair kChromaOffsets[6] = {{0, 0.5}, {0.5, 0.5}, {0, 0}, {0.5, 0}, {0, 1}, {0.5, 1}};

// Undoes the turns one at a time, and then the mirror. Positions are measured from the picture's corner.
Pair stored_position(const SourceDescription& source, Pair shown) {
  for (int turn = source.quarter_turns; turn > 0; --turn) {
    const double height = source.visible[turn % 2 == 0 ? 1 : 0].size;
    shown = {height - shown[1], shown[0]};
  }
  if (source.mirrored) shown[0] = source.visible[0].size - shown[0];
  return shown;
}

// The plane around a position of the resized picture, whose samples lie `spacing` apart.
double sample_at(const Image& image, const Conversion& conversion, int plane, Pair resized, Pair spacing) {
  const SourceDescription& source = conversion.source;
  Pair centre{}, first{}, last{};
  for (int axis = 0; axis < 2; ++axis) {
    const Extent crop = conversion.crop[axis];
    const double ratio = static_cast<double>(crop.size) / conversion.resized[axis];
    centre[axis] = crop.start + resized[axis] * ratio;
    first[axis] = crop.start + 0.5;
    last[axis] = crop.start + crop.size - 0.5;
    spacing[axis] *= ratio;
  }
  if (source.quarter_turns % 2 != 0) std::swap(spacing[0], spacing[1]);

  std::vector<std::pair<int, double>> taps[2];
  for (int axis = 0; axis < 2; ++axis) {
    const int step = 1 << (axis == 0 ? source.format.shift_x(plane) : source.format.shift_y(plane));
    const bool sited = plane != 0 && source.format.chroma == ChromaFormat::k420;
    const double offset = 0.5 + (sited ? kChromaOffsets[source.chroma_location][axis] : 0);
    const auto index = [&](Pair shown) { return (stored_position(source, shown)[axis] - offset) / step; };
    const int count = source.visible[axis].size / step;
    const int low = std::max(0, static_cast<int>(std::floor(std::min(index(first), index(last)))));
    const int high = std::min(count - 1, static_cast<int>(std::ceil(std::max(index(first), index(last)))));
    const double middle = std::clamp(index(centre), low - 0.5, high + 0.5);
    for (int i = low; i <= high; ++i) {
      const double weight = 1 - std::abs(i - middle) / std::max(1.0, spacing[axis] / step);
      if (weight > 0) taps[axis].emplace_back(source.visible[axis].start / step + i, weight);
    }
  }
  double sum = 0, total = 0;
  for (const auto& [y, down] : taps[1]) {
    for (const auto& [x, across] : taps[0]) {
      sum += down * across * image.at(plane, x, y);
      total += down * across;
    }
  }
  return sum / total;
}

double exact_yuv(const Image& image, const Conversion& conversion, int depth, int plane, int x, int y) {
  const SourceDescription& source = conversion.source;
  if (plane >= source.format.planes()) return 1 << (depth - 1);
  Pair spacing{1, 1}, offset{0, 0};
  if (plane != 0 && conversion.colours != OutputColours::kYuv444) spacing[0] = 2;
  if (plane != 0 && conversion.colours == OutputColours::kYuv420) {
    spacing[1] = 2;
    offset = kChromaOffsets[source.chroma_location];
  }
  const Pair position{conversion.window[0].start + x * spacing[0] + offset[0] + 0.5,
                      conversion.window[1].start + y * spacing[1] + offset[1] + 0.5};
  const double sample = sample_at(image, conversion, plane, position, spacing);
  const double from = 1 << source.format.depth(plane), to = 1 << depth;
  const double zero = plane == 0 ? 0 : 0.5;
  const double gain = source.full_range ? (to - 1) / (from - 1) : to / from;
  return std::clamp((sample - zero * from) * gain + zero * to, 0.0, to - 1);
}

}  // namespace

double exact_output(const Image& image, const Conversion& conversion, int depth, int channel, int x, int y) {
  if (conversion.colours != OutputColours::kRgb) return exact_yuv(image, conversion, depth, channel, x, y);
  const SourceDescription& source = conversion.source;
  const Pair position{conversion.window[0].start + x + 0.5, conversion.window[1].start + y + 0.5};
  std::array<double, 3> signal{};
  for (int plane = 0; plane < source.format.planes(); ++plane) {
    const double sample = sample_at(image, conversion, plane, position, {1, 1});
    const double unit = 1 << (source.format.depth(plane) - 8);
    const double zero = plane != 0 ? 128 : (source.full_range ? 0 : 16);
    signal[plane] = (sample - zero * unit) / (source.full_range ? 256 * unit - 1 : (plane != 0 ? 224 : 219) * unit);
  }
  const double kr = source.matrix == 1 ? 0.2126 : (source.matrix == 9 ? 0.2627 : 0.299);
  const double kb = source.matrix == 1 ? 0.0722 : (source.matrix == 9 ? 0.0593 : 0.114);
  const double red = signal[0] + 2 * (1 - kr) * signal[2];
  const double blue = signal[0] + 2 * (1 - kb) * signal[1];
  const double green = (signal[0] - kr * red - kb * blue) / (1 - kr - kb);
  return std::clamp(channel == 0 ? red : (channel == 1 ? green : blue), 0.0, 1.0);
}

}  // namespace warpdec::test
