// How intra prediction modes are derived: H.266 8.4.2, 8.4.3 and 8.4.5.2.7.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

namespace warpdec::vvc {

inline constexpr int kPlanar = 0;
inline constexpr int kDc = 1;
inline constexpr int kHorizontal = 18;
inline constexpr int kDiagonal = 34;
inline constexpr int kVertical = 50;
inline constexpr int kLastAngle = 66;

// candModeList. Planar is the most probable mode of all, and has a flag of its own.
constexpr std::array<int, 5> most_probable_modes(int left, int above) {
  const auto turn = [](int mode, int steps) { return 2 + ((mode - 2 + steps) & 63); };
  const int low = std::min(left, above);
  const int high = std::max(left, above);
  if (high <= kDc) return {kDc, kVertical, kHorizontal, kVertical - 4, kVertical + 4};
  if (low <= kDc || low == high) return {high, turn(high, -1), turn(high, 1), turn(high, -2), turn(high, 2)};
  if (high - low == 1) return {left, above, turn(low, -1), turn(high, 1), turn(low, -2)};
  if (high - low == 2) return {left, above, turn(low, 1), turn(low, -1), turn(high, 1)};
  if (high - low >= 62) return {left, above, turn(low, 1), turn(high, -1), turn(low, 2)};
  return {left, above, turn(low, -1), turn(low, 1), turn(high, -1)};
}

// The mode that intra_luma_mpm_remainder names: the remainder counts the modes that are neither planar nor listed.
constexpr int mode_of_remainder(int remainder, const std::array<int, 5>& listed) {
  int mode = remainder + 1;
  // A listed mode has `candidate - rank` unlisted modes below it, planar included.
  for (const int candidate : listed) {
    int rank = 0;
    for (const int other : listed) rank += other < candidate ? 1 : 0;
    mode += candidate - rank <= remainder + 1 ? 1 : 0;
  }
  return mode;
}

// The mode for intra_chroma_pred_mode 0 to 3, which never repeats the luma mode.
constexpr int listed_chroma_mode(int index, int luma_mode) {
  constexpr int kModes[4] = {kPlanar, kVertical, kHorizontal, kDc};
  return kModes[index] == luma_mode ? kLastAngle : kModes[index];
}

// The same direction on the half-width planes of 4:2:2.
inline constexpr uint8_t kModeFor422[67] = {0,  1,  61, 62, 63, 64, 65, 66, 2,  3,  5,  6,  8,  10, 12, 13, 14,
                                            16, 18, 20, 22, 23, 24, 26, 28, 30, 31, 33, 34, 35, 36, 37, 38, 39,
                                            40, 41, 41, 42, 43, 43, 44, 44, 45, 45, 46, 47, 48, 48, 49, 49, 50,
                                            51, 51, 52, 52, 53, 54, 55, 55, 56, 56, 57, 57, 58, 59, 59, 60};

// An oblong block trades the angles at its short side for wider ones at its long side.
constexpr int wide_angle_mode(int mode, int log2_width, int log2_height) {
  const int ratio = log2_width > log2_height ? log2_width - log2_height : log2_height - log2_width;
  const int traded = ratio > 1 ? 6 + 2 * ratio : 6;
  if (log2_width > log2_height && mode > kDc && mode < 2 + traded) return mode + 65;
  if (log2_height > log2_width && mode > kLastAngle - traded) return mode - 67;
  return mode;
}

}  // namespace warpdec::vvc
