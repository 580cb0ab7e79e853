// What HEVC predicts from a block's neighbours and its intra mode: the mode itself, the coefficient scan, and the QP.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>

#include "bitstream/hevc/scan_order.h"

namespace warpdec::hevc {

inline constexpr int kIntraPlanar = 0;
inline constexpr int kIntraDc = 1;  // also stands for a neighbour that is missing or not intra
inline constexpr int kIntraHorizontal = 10;
inline constexpr int kIntraVertical = 26;
inline constexpr int kIntraLastAngle = 34;

using ProbableModes = std::array<int, 3>;

// candModeList, H.265 8.4.2.
constexpr ProbableModes most_probable_modes(int left, int above) {
  if (left != above) {
    const int third = left * above != 0 ? kIntraPlanar : (left + above != kIntraDc ? kIntraDc : kIntraVertical);
    return {left, above, third};
  }
  if (left <= kIntraDc) return {kIntraPlanar, kIntraDc, kIntraVertical};
  return {left, 2 + (left + 29) % 32, 2 + (left - 1) % 32};
}

// rem_intra_luma_pred_mode counts the 32 modes that are not in the list.
constexpr int mode_from_remainder(const ProbableModes& probable, int remainder) {
  const auto [a, b, c] = probable;
  const int low = std::min(a, std::min(b, c));
  const int high = std::max(a, std::max(b, c));
  int mode = remainder;
  for (const int taken : {low, a + b + c - low - high, high}) mode += mode >= taken ? 1 : 0;
  return mode;
}

// The value of intra_chroma_pred_mode that takes the luma mode.
inline constexpr int kChromaFollowsLuma = 4;

// H.265 8.4.3.
inline int chroma_mode(int intra_chroma_pred_mode, int luma_mode, bool is_422) {
  static constexpr std::array<uint8_t, 4> kFixed = {kIntraPlanar, kIntraVertical, kIntraHorizontal, kIntraDc};
  static constexpr std::array<uint8_t, 35> kAt422 = {0,  1,  2,  2,  2,  2,  3,  5,  7,  8,  10, 12,
                                                     13, 15, 17, 18, 19, 20, 21, 22, 23, 23, 24, 24,
                                                     25, 25, 26, 27, 27, 28, 28, 29, 29, 30, 31};
  int mode = luma_mode;
  if (intra_chroma_pred_mode != kChromaFollowsLuma) {
    mode = kFixed[intra_chroma_pred_mode] == luma_mode ? kIntraLastAngle : kFixed[intra_chroma_pred_mode];
  }
  return is_422 ? kAt422[mode] : mode;
}

// scanIdx of an intra block, H.265 7.4.9.11. `full_resolution` is for luma and for the chroma of 4:4:4.
constexpr Scan intra_scan(int mode, int log2_size, bool full_resolution) {
  const int small = log2_size <= (full_resolution ? 3 : 2) ? 1 : 0;
  const int vertical = static_cast<unsigned>(mode - 6) <= 8 ? static_cast<int>(Scan::kVertical) : 0;
  const int horizontal = static_cast<unsigned>(mode - 22) <= 8 ? static_cast<int>(Scan::kHorizontal) : 0;
  return static_cast<Scan>(small * (vertical + horizontal));
}

// qPY_PRED, H.265 8.6.1. A neighbour counts only inside the current CTB.
constexpr int predict_qp(std::optional<int> left, std::optional<int> above, int previous) {
  return (left.value_or(previous) + above.value_or(previous) + 1) >> 1;
}

// QpY, which wraps around its range. `offset` is QpBdOffsetY.
constexpr int add_qp_delta(int predicted, int delta, int offset) {
  return (predicted + delta + 52 + 2 * offset) % (52 + offset) - offset;
}

}  // namespace warpdec::hevc
