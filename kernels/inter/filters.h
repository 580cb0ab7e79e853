// The interpolation filters of H.266 8.5.6.3.2 and 8.5.6.3.4. Those of H.265 are every fourth phase of the plain sets.
#pragma once

#include <cstdint>

#include "kernels/packets/portable.h"

namespace warpdec::inter {

inline constexpr int kLumaTaps = 8;
inline constexpr int kChromaTaps = 4;
inline constexpr int kLumaPhases = 16;
inline constexpr int kChromaPhases = 32;

// The plain set, then the low-pass sets for references that are about 1.5 and 2 times as large.
inline constexpr int kFilterBandwidths = 3;
// The luma sets after those: the same three for affine blocks, and that of hpelIfIdx 1.
inline constexpr int kAffineFilterSet = kFilterBandwidths;
inline constexpr int kHalfSampleFilterSet = 2 * kFilterBandwidths;

// The taps of each filter sum to 64.
template <typename Tap>
struct InterpolationFilters {
  alignas(16) Tap luma[kHalfSampleFilterSet + 1][kLumaPhases][kLumaTaps];
  alignas(16) Tap chroma[kFilterBandwidths][kChromaPhases][kChromaTaps];
};

// A phase past the half-sample position is the mirror image of the one as far before it.
template <typename Tap, int kPhases, int kTaps>
constexpr void mirror_phases(const int8_t (&first_half)[kPhases / 2 + 1][kTaps], Tap (&all)[kPhases][kTaps]) {
  for (int phase = 0; phase < kPhases; ++phase) {
    for (int tap = 0; tap < kTaps; ++tap) {
      all[phase][tap] = phase <= kPhases / 2 ? first_half[phase][tap] : first_half[kPhases - phase][kTaps - 1 - tap];
    }
  }
}

// An affine filter has six taps: each outermost one is added to its neighbour.
template <typename Tap>
constexpr void fold_outer_taps(const Tap (&eight)[kLumaTaps], Tap (&six)[kLumaTaps]) {
  for (int tap = 0; tap < kLumaTaps; ++tap) {
    Tap& into = six[tap == 0 ? 1 : (tap == kLumaTaps - 1 ? tap - 1 : tap)];
    into = static_cast<Tap>(into + eight[tap]);
  }
}

template <typename Tap>
constexpr InterpolationFilters<Tap> make_interpolation_filters() {
  constexpr int8_t kLuma[kFilterBandwidths][kLumaPhases / 2 + 1][kLumaTaps] = {{{0, 0, 0, 64, 0, 0, 0, 0},
                                                                                {0, 1, -3, 63, 4, -2, 1, 0},
                                                                                {-1, 2, -5, 62, 8, -3, 1, 0},
                                                                                {-1, 3, -8, 60, 13, -4, 1, 0},
                                                                                {-1, 4, -10, 58, 17, -5, 1, 0},
                                                                                {-1, 4, -11, 52, 26, -8, 3, -1},
                                                                                {-1, 3, -9, 47, 31, -10, 4, -1},
                                                                                {-1, 4, -11, 45, 34, -10, 4, -1},
                                                                                {-1, 4, -11, 40, 40, -11, 4, -1}},
                                                                               {{-1, -5, 17, 42, 17, -5, -1, 0},
                                                                                {0, -5, 15, 41, 19, -5, -1, 0},
                                                                                {0, -5, 13, 40, 21, -4, -1, 0},
                                                                                {0, -5, 11, 39, 24, -4, -2, 1},
                                                                                {0, -5, 9, 38, 26, -3, -2, 1},
                                                                                {0, -5, 7, 38, 28, -2, -3, 1},
                                                                                {1, -5, 5, 36, 30, -1, -3, 1},
                                                                                {1, -4, 3, 35, 32, 0, -4, 1},
                                                                                {1, -4, 2, 33, 33, 2, -4, 1}},
                                                                               {{-4, 2, 20, 28, 20, 2, -4, 0},
                                                                                {-4, 0, 19, 29, 21, 5, -4, -2},
                                                                                {-4, -1, 18, 29, 22, 6, -4, -2},
                                                                                {-4, -1, 16, 29, 23, 7, -4, -2},
                                                                                {-4, -1, 16, 28, 24, 7, -4, -2},
                                                                                {-4, -1, 14, 28, 25, 8, -4, -2},
                                                                                {-3, -3, 14, 27, 26, 9, -3, -3},
                                                                                {-3, -1, 12, 28, 25, 10, -4, -3},
                                                                                {-3, -3, 11, 27, 27, 11, -3, -3}}};
  constexpr int8_t kChroma[kFilterBandwidths][kChromaPhases / 2 + 1][kChromaTaps] = {{{0, 64, 0, 0},
                                                                                      {-1, 63, 2, 0},
                                                                                      {-2, 62, 4, 0},
                                                                                      {-2, 60, 7, -1},
                                                                                      {-2, 58, 10, -2},
                                                                                      {-3, 57, 12, -2},
                                                                                      {-4, 56, 14, -2},
                                                                                      {-4, 55, 15, -2},
                                                                                      {-4, 54, 16, -2},
                                                                                      {-5, 53, 18, -2},
                                                                                      {-6, 52, 20, -2},
                                                                                      {-6, 49, 24, -3},
                                                                                      {-6, 46, 28, -4},
                                                                                      {-5, 44, 29, -4},
                                                                                      {-4, 42, 30, -4},
                                                                                      {-4, 39, 33, -4},
                                                                                      {-4, 36, 36, -4}},
                                                                                     {{12, 40, 12, 0},
                                                                                      {11, 40, 13, 0},
                                                                                      {10, 40, 15, -1},
                                                                                      {9, 40, 16, -1},
                                                                                      {8, 40, 17, -1},
                                                                                      {8, 39, 18, -1},
                                                                                      {7, 39, 19, -1},
                                                                                      {6, 38, 21, -1},
                                                                                      {5, 38, 22, -1},
                                                                                      {4, 38, 23, -1},
                                                                                      {4, 37, 24, -1},
                                                                                      {3, 36, 25, 0},
                                                                                      {3, 35, 26, 0},
                                                                                      {2, 34, 28, 0},
                                                                                      {2, 33, 29, 0},
                                                                                      {1, 33, 30, 0},
                                                                                      {1, 31, 31, 1}},
                                                                                     {{17, 30, 17, 0},
                                                                                      {17, 30, 18, -1},
                                                                                      {16, 30, 18, 0},
                                                                                      {16, 30, 18, 0},
                                                                                      {15, 30, 18, 1},
                                                                                      {14, 30, 18, 2},
                                                                                      {13, 29, 19, 3},
                                                                                      {13, 29, 19, 3},
                                                                                      {12, 29, 20, 3},
                                                                                      {11, 28, 21, 4},
                                                                                      {10, 28, 22, 4},
                                                                                      {10, 27, 22, 5},
                                                                                      {9, 27, 23, 5},
                                                                                      {9, 26, 24, 5},
                                                                                      {8, 26, 24, 6},
                                                                                      {7, 26, 25, 6},
                                                                                      {7, 25, 25, 7}}};
  constexpr int8_t kSmoothHalfSample[kLumaTaps] = {0, 3, 9, 20, 20, 9, 3, 0};

  InterpolationFilters<Tap> filters{};
  for (int set = 0; set < kFilterBandwidths; ++set) {
    mirror_phases(kLuma[set], filters.luma[set]);
    mirror_phases(kChroma[set], filters.chroma[set]);
    for (int phase = 0; phase < kLumaPhases; ++phase) {
      fold_outer_taps(filters.luma[set][phase], filters.luma[kAffineFilterSet + set][phase]);
    }
  }
  mirror_phases(kLuma[0], filters.luma[kHalfSampleFilterSet]);
  for (int tap = 0; tap < kLumaTaps; ++tap) {
    filters.luma[kHalfSampleFilterSet][kLumaPhases / 2][tap] = kSmoothHalfSample[tap];
  }
  return filters;
}

WD_TABLE InterpolationFilters<int8_t> kInterpolationFilters = make_interpolation_filters<int8_t>();

}  // namespace warpdec::inter
