// The arithmetic of a conversion, for host and device. Each plane is filtered down its columns and then along its rows;
// the results are tone-mapped if need be, and mixed into channels. Between the steps a value is a level: a sample
// scaled to 16 bits, less 32768.
#pragma once

#include <bit>
#include <cstdint>

#include "kernels/output/conversion.h"
#include "kernels/output/tone_map.h"
#include "kernels/planes.h"

namespace warpdec {

inline constexpr int kWeightBits = 14;
inline constexpr int kTapGroup = 8;
inline constexpr int kGainBits = 13, kFineGainBits = 14;

// Output i is the sum of weights_of(i)[k] * input[first[i] + k] over k below `taps`. Weights are not negative and add
// up to 1 << kWeightBits, so nothing needs clipping.
struct ResizeFilter {
  enum Shape : int32_t { kGeneral, kCopy, kDoubling };

  const int32_t* first;    // never falls; repeats its last value up to a multiple of kTapGroup outputs
  const int16_t* weights;  // padded with zeros, to that many outputs of `stride` each
  int32_t taps, stride;
  Shape shape;
  int32_t start_quarters;  // for kDoubling: where output 0 lies, in quarters of an input

  [[nodiscard]] WD_HD const int16_t* weights_of(int output) const { return weights + ptrdiff_t{output} * stride; }
};

struct OutputSource {
  Plane plane;
  int32_t depth;
  ResizeFilter across, down;
};

struct ChannelMix {
  int16_t gain[3];
  int16_t fine_gain[3];  // what rounding left of the gain; 0 for 8-bit output
  int32_t bias;
  // 1 in a change of depth, where ties are common: rounding them all up would brighten the picture. Else 0.
  int32_t ties_to_even;
  float centre, scale;  // for floats
};

// Channels of one size, in the orientation in which the frame is stored; turning is in the targets' steps.
// Unless there are three channels or a tone map, none has a gain for the third source; and only then do ties go to
// even.
struct OutputPass {
  int32_t width, height;
  int32_t sources, channels;
  int32_t source_bytes;
  OutputSample sample;
  int32_t depth, padding_bits;  // of an integer, also that from which a float is made
  OutputSource source[3];
  ChannelMix to_signal[3];  // R', G' and B' for the tone map, whose results take the sources' place
  ToneMap tone_map;
  ChannelMix mix[3];
  OutputChannel target[3];
};

// `sum` is of weights times samples.
WD_HD int level_of_samples(int sum, int depth) {
  const int shift = kWeightBits + depth - 16;
  return ((sum + (1 << (shift - 1))) >> shift) - 32768;
}

// `sum` is of weights times levels.
WD_HD int level_of_levels(int sum) { return (sum + (1 << (kWeightBits - 1))) >> kWeightBits; }

WD_HD constexpr int mix_shift(int depth) { return kGainBits + 16 - depth; }

WD_HD int mix_levels(const ChannelMix& mix, int depth, int first, int second, int third) {
  const int coarse = mix.gain[0] * first + mix.gain[1] * second + mix.gain[2] * third;
  const int fine = mix.fine_gain[0] * first + mix.fine_gain[1] * second + mix.fine_gain[2] * third;
  const int sum = mix.bias + coarse + (fine >> kFineGainBits) - mix.ties_to_even;
  const int shift = mix_shift(depth);
  return clip3(0, (1 << depth) - 1, (sum + (sum >> shift & mix.ties_to_even)) >> shift);
}

WD_HD void tone_map_levels(const OutputPass& pass, int& first, int& second, int& third) {
  int red = mix_levels(pass.to_signal[0], kSignalBits, first, second, third);
  int green = mix_levels(pass.to_signal[1], kSignalBits, first, second, third);
  int blue = mix_levels(pass.to_signal[2], kSignalBits, first, second, third);
  tone_map_pixel(pass.tone_map, red, green, blue);
  first = red - 32768;
  second = green - 32768;
  third = blue - 32768;
}

// A difference and then a product, which no compiler may fuse, so every back end rounds alike.
WD_HD float normalise(const ChannelMix& mix, int value) { return (static_cast<float>(value) - mix.centre) * mix.scale; }

// IEEE 754's binary16, rounded to nearest even. `value` is not a NaN.
WD_HD uint16_t half_bits(float value) {
  const auto bits = std::bit_cast<uint32_t>(value);
  const uint32_t sign = bits >> 16 & 0x8000;
  const int exponent = static_cast<int>(bits >> 23 & 0xff) - 127;
  if (exponent > 15) return static_cast<uint16_t>(sign | 0x7c00);
  if (exponent < -25) return static_cast<uint16_t>(sign);
  const uint32_t significand = (bits & 0x7fffff) | 0x800000;
  const int dropped = exponent < -14 ? -1 - exponent : 13;
  const uint32_t rounded = (significand + (1U << (dropped - 1)) - 1 + (significand >> dropped & 1)) >> dropped;
  // The leading one, and any carry, add to the exponent.
  return static_cast<uint16_t>(sign | (rounded + (exponent < -14 ? 0 : (exponent + 14) << 10)));
}

WD_HD void write_output(const OutputPass& pass, int channel, int x, int y, int first, int second, int third) {
  const ChannelMix& mix = pass.mix[channel];
  const int value = mix_levels(mix, pass.depth, first, second, third);
  char* to = pass.target[channel].at(x, y);
  switch (pass.sample) {
    case OutputSample::kUint8: *reinterpret_cast<uint8_t*>(to) = static_cast<uint8_t>(value); break;
    case OutputSample::kUint16:
      *reinterpret_cast<uint16_t*>(to) = static_cast<uint16_t>(value << pass.padding_bits);
      break;
    case OutputSample::kFloat16: *reinterpret_cast<uint16_t*>(to) = half_bits(normalise(mix, value)); break;
    case OutputSample::kFloat32: *reinterpret_cast<float*>(to) = normalise(mix, value); break;
  }
}

}  // namespace warpdec
