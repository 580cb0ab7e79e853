#include "kernels/output/colour_mix.h"

#include <cmath>
#include <string>

#include "base/error.h"

namespace warpdec {
namespace {

constexpr int kIdentity = 0, kBt709 = 1;

using Row = std::array<double, 3>;
using Matrix = std::array<Row, 3>;

Matrix from_luma_weights(double red, double blue) {
  const double green = 1 - red - blue;
  return {{{1, 0, 2 * (1 - red)},
           {1, -2 * blue * (1 - blue) / green, -2 * red * (1 - red) / green},
           {1, 2 * (1 - blue), 0}}};
}

// Table 4 of H.273.
Matrix rgb_matrix(int code) {
  switch (code) {
    case kIdentity: return {{{0, 0, 1}, {1, 0, 0}, {0, 1, 0}}};
    case kBt709: return from_luma_weights(0.2126, 0.0722);
    case 4: return from_luma_weights(0.30, 0.11);
    case 5:
    case 6: return from_luma_weights(0.299, 0.114);
    case 7: return from_luma_weights(0.212, 0.087);
    case 8: return {{{1, -1, 1}, {1, 1, 0}, {1, -1, -1}}};  // YCgCo
    case 9: return from_luma_weights(0.2627, 0.0593);
    default:
      throw Error(ErrorKind::kUnsupported,
                  "colour matrix " + std::to_string(code) + " of H.273 cannot be converted to RGB; take YUV instead");
  }
}

// A sample is zero + span * E, where E goes from 0 to 1, or from -0.5 to 0.5 for a colour difference.
struct SampleRange {
  SampleRange(const SourceDescription& source, int plane, int depth) {
    const double unit = 1 << (depth - 8);
    const bool difference = plane != 0 && (source.matrix != kIdentity || source.format.planes() == 1);
    // YCgCo is made from R, G and B that are already quantised, so its differences have their span.
    const int limited_span = difference && source.matrix != 8 ? 224 : 219;
    zero = difference ? 128 * unit : (source.full_range ? 0 : 16 * unit);
    span = source.full_range ? 256 * unit - 1 : limited_span * unit;
  }
  double zero, span;
};

// An output sample as a linear function of levels.
class LinearMix {
 public:
  explicit LinearMix(double constant) : constant_(constant) {}

  // Adds `factor` times the plane's E.
  void add(const SourceDescription& source, int plane, int position, double factor) {
    if (plane >= source.format.planes()) return;
    const int depth = source.format.depth(plane);
    const SampleRange range(source, plane, depth);
    gain_[position] = factor / range.span / (1 << (16 - depth));
    constant_ += factor * ((1 << (depth - 1)) - range.zero) / range.span;
  }

  [[nodiscard]] ChannelMix quantised(int depth) const {
    const double one = 1 << mix_shift(depth);
    ChannelMix mix{};
    for (int i = 0; i < 3; ++i) {
      mix.gain[i] = static_cast<int16_t>(std::lround(gain_[i] * one));
      const double rest = depth > 8 ? gain_[i] * one - mix.gain[i] : 0;
      mix.fine_gain[i] = static_cast<int16_t>(std::lround(rest * (1 << kFineGainBits)));
    }
    mix.bias = static_cast<int32_t>(std::lround((constant_ + 0.5) * one));
    return mix;
  }

 private:
  Row gain_{};
  double constant_;
};

}  // namespace

std::array<ChannelMix, 3> mix_to_rgb(const SourceDescription& source, int depth) {
  const Matrix matrix = rgb_matrix(source.format.planes() == 1 ? kBt709 : source.matrix);
  std::array<ChannelMix, 3> mixes{};
  for (int colour = 0; colour < 3; ++colour) {
    LinearMix mix(0);
    for (int plane = 0; plane < 3; ++plane) mix.add(source, plane, plane, matrix[colour][plane] * ((1 << depth) - 1));
    mixes[colour] = mix.quantised(depth);
  }
  return mixes;
}

ChannelMix mix_to_depth(const SourceDescription& source, int plane, int position, int depth) {
  const SampleRange range(source, plane, depth);
  LinearMix mix(range.zero);
  mix.add(source, plane, position, range.span);
  ChannelMix quantised = mix.quantised(depth);
  quantised.ties_to_even = 1;
  return quantised;
}

ChannelMix mix_from_sdr(OutputColours colours, int channel, int depth) {
  SourceDescription sdr;
  sdr.format.chroma = ChromaFormat::k444;
  sdr.format.luma_depth = sdr.format.chroma_depth = 16;
  sdr.matrix = kBt709;
  const SampleRange limited(sdr, channel, depth);
  sdr.matrix = kIdentity;
  sdr.full_range = true;
  if (colours == OutputColours::kRgb) {
    LinearMix mix(0);
    mix.add(sdr, channel, channel, (1 << depth) - 1);
    return mix.quantised(depth);
  }
  constexpr Row kLuma = {0.2126, 0.7152, 0.0722};
  const int own = channel == 1 ? 2 : 0;  // of a colour difference
  LinearMix mix(limited.zero);
  for (int i = 0; i < 3; ++i) {
    const double weight = channel == 0 ? kLuma[i] : ((i == own ? 1 : 0) - kLuma[i]) / (2 * (1 - kLuma[own]));
    mix.add(sdr, i, i, weight * limited.span);
  }
  return mix.quantised(depth);
}

}  // namespace warpdec
