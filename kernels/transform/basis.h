// The transform matrices of H.266 8.7.4.5, built from the few magnitudes that each holds. HEVC's DCT and DST are
// among them.
#pragma once

#include <cstdint>

#include "kernels/transform/scaling.h"

namespace warpdec {

// Coefficients lie in the first 32 rows and columns of a block.
inline constexpr int kMaxFrequencies = 32;

constexpr int dct2_entry(int log2_size, int frequency, int position) {
  // 64 * sqrt(2) * cos(i * pi / 128), as the standard rounds it. Entry 0 serves the constant basis function.
  constexpr int8_t kCosine[65] = {64, 91, 90, 90, 90, 90, 90, 90, 89, 88, 88, 87, 87, 86, 85, 84, 83,
                                  83, 82, 81, 80, 79, 78, 77, 75, 73, 73, 71, 70, 69, 67, 65, 64, 62,
                                  61, 59, 57, 56, 54, 52, 50, 48, 46, 44, 43, 41, 38, 37, 36, 33, 31,
                                  28, 25, 24, 22, 20, 18, 15, 13, 11, 9,  7,  4,  2,  0};
  const int turn = ((2 * position + 1) * frequency << (6 - log2_size)) % 256;
  const int angle = turn > 128 ? 256 - turn : turn;
  return angle > 64 ? -kCosine[128 - angle] : kCosine[angle];
}

// For sizes from 4 to 32.
constexpr int dst7_entry(int log2_size, int frequency, int position) {
  // sin(i * pi / (2 * size + 1)) for i from 1 to size, scaled; each size starts at size - 4.
  constexpr int8_t kSine[60] = {29, 55, 74, 84, 17, 32, 46, 60, 71, 78, 85, 86, 8,  17, 25, 33, 40, 48, 55, 62,
                                68, 73, 77, 81, 85, 87, 88, 88, 4,  9,  13, 17, 21, 26, 30, 34, 38, 42, 46, 50,
                                53, 56, 60, 63, 66, 68, 72, 74, 77, 78, 80, 82, 84, 85, 86, 87, 88, 89, 90, 90};
  const int size = 1 << log2_size;
  const int half_turn = 2 * size + 1;
  const int turn = (2 * frequency + 1) * (position + 1) % (2 * half_turn);
  const int angle = turn % half_turn;
  if (angle == 0) return 0;
  const int magnitude = kSine[size - 4 + (angle > size ? half_turn - angle : angle) - 1];
  return turn > half_turn ? -magnitude : magnitude;
}

// The value of a basis function at a position. Sizes that have no DST-VII or DCT-VIII give the DCT-II.
constexpr int basis_entry(Transform transform, int log2_size, int frequency, int position) {
  if (transform == Transform::kDct2 || log2_size < 2 || log2_size > 5)
    return dct2_entry(log2_size, frequency, position);
  if (transform == Transform::kDst7) return dst7_entry(log2_size, frequency, position);
  return (frequency % 2 == 0 ? 1 : -1) * dst7_entry(log2_size, frequency, (1 << log2_size) - 1 - position);
}

// By transform and frequency, every size side by side: position n of a size is in column size + n.
struct BasisTable {
  alignas(16) int8_t entry[3][kMaxFrequencies][128];
};

constexpr BasisTable make_basis_table() {
  BasisTable table{};
  for (int transform = 0; transform < 3; ++transform) {
    for (int log2_size = 0; log2_size <= 6; ++log2_size) {
      const int size = 1 << log2_size;
      for (int frequency = 0; frequency < size && frequency < kMaxFrequencies; ++frequency) {
        for (int position = 0; position < size; ++position) {
          table.entry[transform][frequency][size + position] =
              static_cast<int8_t>(basis_entry(static_cast<Transform>(transform), log2_size, frequency, position));
        }
      }
    }
  }
  return table;
}

WD_TABLE BasisTable kBasis = make_basis_table();

WD_HD const int8_t* basis_function(Transform transform, int log2_size, int frequency) {
  return &kBasis.entry[static_cast<int>(transform)][frequency][1 << log2_size];
}

// The shifts after the vertical and the horizontal stage, H.266 8.7.4.1 and 8.7.2. A side of 1 has no stage in the
// standard; here its matrix is the single entry 64, and these shifts give the same result.
struct StageShifts {
  int vertical, horizontal;
  bool clips_between;
};

WD_HD StageShifts stage_shifts(const PictureParameters& parameters, const TransformBlock& block) {
  const int last = 5 + transform_range(parameters, block.plane) - parameters.format.depth(block.plane);
  if (block.log2_width == 0) return {last + 1, 6, false};
  if (block.log2_height == 0) return {6, last + 1, true};
  return {7, last, true};
}

}  // namespace warpdec
