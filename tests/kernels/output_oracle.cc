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

double pq_eotf(double signal) {
  const double root = std::pow(signal, 1 / 78.84375);
  return 10000 * std::pow(std::max(root - 0.8359375, 0.0) / (18.8515625 - 18.6875 * root), 1 / 0.1593017578125);
}

double inverse_pq_eotf(double nits) {
  const double power = std::pow(nits / 10000, 0.1593017578125);
  return std::pow((0.8359375 + 18.8515625 * power) / (1 + 18.6875 * power), 78.84375);
}

// BT.2390, with its own names.
double eetf(double nits, double peak) {
  const double e1 = std::min(inverse_pq_eotf(nits) / inverse_pq_eotf(peak), 1.0);
  const double max_lum = inverse_pq_eotf(203) / inverse_pq_eotf(peak), ks = 1.5 * max_lum - 0.5;
  if (e1 <= ks) return pq_eotf(e1 * inverse_pq_eotf(peak));
  const double t = (e1 - ks) / (1 - ks), t2 = t * t, t3 = t2 * t;
  const double e2 = (2 * t3 - 3 * t2 + 1) * ks + (t3 - 2 * t2 + t) * (1 - ks) + (-2 * t3 + 3 * t2) * max_lum;
  return pq_eotf(e2 * inverse_pq_eotf(peak));
}

}  // namespace

std::array<double, 3> exact_tone_map(const HdrSource& source, std::array<double, 3> signal) {
  const bool hlg = source.transfer == HdrTransfer::kHlg;
  std::array<double, 3> light{};
  std::ranges::transform(signal, light.begin(), [&](double e) {
    if (!hlg) return pq_eotf(e);
    return e <= 0.5 ? e * e / 3 : (std::exp((e - 0.55991073) / 0.17883277) + 0.28466892) / 12;
  });
  const double gain = hlg ? 1000 * std::pow(0.2627 * light[0] + 0.6780 * light[1] + 0.0593 * light[2], 0.2) : 1;
  constexpr double kToBt709[3][3] = {
      {1.660491, -0.587641, -0.072850}, {-0.124550, 1.132900, -0.008350}, {-0.018151, -0.100579, 1.118730}};
  std::ranges::transform(kToBt709, signal.begin(), [&](const auto& row) {
    return std::max(gain * (row[0] * light[0] + row[1] * light[1] + row[2] * light[2]), 0.0);
  });
  const double brightest = std::max(std::ranges::max(signal), 1e-9);
  for (double& value : signal) {
    value = std::pow(value * eetf(brightest, hlg ? 1000 : source.peak) / brightest / 203, 1 / 2.4);
  }
  return signal;
}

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
