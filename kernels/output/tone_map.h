// HDR to SDR for one pixel, for host and device; docs/conversion.md has the method. Light is an integer. A float only
// ever takes part in products, which no compiler can fuse, so every back end rounds alike.
#pragma once

#include <bit>
#include <cstdint>

#include "kernels/packets/portable.h"

namespace warpdec {

inline constexpr int kSignalBits = 12;      // of the R', G' and B' that go in
inline constexpr int kSdrWhite = 1 << 24;   // in units of light; PQ's 10,000 cd/m2 is below 2^30
inline constexpr int kCurveTop = 65535;     // a curve's value for 1
inline constexpr int kOctavePieceBits = 5;  // a curve has 32 straight pieces in each octave of light
inline constexpr int kPlaceBits = 15;       // of the place within a piece

// A function of light, in pieces that are numbered by the exponent and first bits of light + 1 as a float.
// bits 0-15: the value where the piece starts | 16-31: its rise to the next, signed
struct ToneCurve {
  static constexpr int kPieces = 31 << kOctavePieceBits;
  static constexpr int kPieceShift = 23 - kOctavePieceBits;
  static constexpr int kFirstPiece = 127 << kOctavePieceBits;  // that of 1.0F

  int32_t pieces[kPieces];
};

struct ToneTables {
  int32_t light[1 << kSignalBits];  // of each signal: the display's for PQ, the scene's for HLG
  ToneCurve system_gain;            // of the scene's luminance: HLG's OOTF
  ToneCurve roll_off;               // a gain, of the brightest primary
  ToneCurve signal;                 // of SDR
};

// A sum of three primaries whose weights add up to 1, so that grey stays grey exactly: one of them, and shares of how
// far the next and the one after lie from it, in the order red, green, blue, red.
struct PrimaryMix {
  float next, after;
};

struct ToneMap {
  const ToneTables* tables;  // null for none
  bool from_scene;           // HLG
  PrimaryMix luminance;      // from red
  PrimaryMix to_bt709[3];
};

WD_HD int scale_light(int light, float factor) { return static_cast<int>(static_cast<float>(light) * factor); }

WD_HD int mix_primaries(PrimaryMix mix, int own, int next, int after) {
  const int sum = own + scale_light(next - own, mix.next) + scale_light(after - own, mix.after);
  return sum > 0 ? sum : 0;
}

WD_HD int curve_at(const ToneCurve& curve, int light) {
  const auto bits = std::bit_cast<int32_t>(static_cast<float>(light + 1));
  const int piece = curve.pieces[(bits >> ToneCurve::kPieceShift) - ToneCurve::kFirstPiece];
  const int place = bits >> (ToneCurve::kPieceShift - kPlaceBits) & ((1 << kPlaceBits) - 1);
  return (piece & 0xffff) + (((piece >> 16) * place + (1 << (kPlaceBits - 1))) >> kPlaceBits);
}

WD_HD float gain_at(const ToneCurve& curve, int light) {
  return static_cast<float>(curve_at(curve, light)) * (1.0F / kCurveTop);
}

// From R', G' and B' of kSignalBits to those of SDR, up to kCurveTop.
WD_HD void tone_map_pixel(const ToneMap& map, int& red, int& green, int& blue) {
  const ToneTables& tables = *map.tables;
  const int wide[3] = {tables.light[red], tables.light[green], tables.light[blue]};
  red = mix_primaries(map.to_bt709[0], wide[0], wide[1], wide[2]);
  green = mix_primaries(map.to_bt709[1], wide[1], wide[2], wide[0]);
  blue = mix_primaries(map.to_bt709[2], wide[2], wide[0], wide[1]);
  int brightest = red > green ? red : green;
  brightest = brightest > blue ? brightest : blue;
  float gain = 1;
  if (map.from_scene) {
    gain = gain_at(tables.system_gain, mix_primaries(map.luminance, wide[0], wide[1], wide[2]));
    brightest = scale_light(brightest, gain);
  }
  gain *= gain_at(tables.roll_off, brightest);
  red = curve_at(tables.signal, scale_light(red, gain));
  green = curve_at(tables.signal, scale_light(green, gain));
  blue = curve_at(tables.signal, scale_light(blue, gain));
}

}  // namespace warpdec
