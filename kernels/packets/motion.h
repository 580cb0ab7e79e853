// The motion that an affine or geometric InterBlock implies for each 4x4 block. The host stores it for prediction of
// later vectors; the device predicts and deblocks with it.
#pragma once

#include "kernels/packets/blocks.h"

namespace warpdec {

inline constexpr int32_t kMvMin = -(1 << 17);
inline constexpr int32_t kMvMax = (1 << 17) - 1;

// H.266 8.5.2.14: halves go toward zero. shift is at least 1.
WD_HD constexpr int32_t round_mv(int32_t value, int shift) {
  return (value + (1 << (shift - 1)) - (value >= 0 ? 1 : 0)) >> shift;
}

// H.266 8.5.5.9: the vector of the 4x4 block whose corner is (x, y) inside a block of width by height.
WD_HD constexpr Mv affine_mv(const AffineModel& model, int width, int height, int x, int y) {
  const int at_x = model.fallback != 0 ? width >> 1 : x + 2;
  const int at_y = model.fallback != 0 ? height >> 1 : y + 2;
  return {clip3(kMvMin, kMvMax, round_mv(model.origin.x + model.per_column.x * at_x + model.per_row.x * at_y, 7)),
          clip3(kMvMin, kMvMax, round_mv(model.origin.y + model.per_column.y * at_x + model.per_row.y * at_y, 7))};
}

// H.266 table 36: angleIdx and distanceIdx by merge_gpm_partition_idx.
WD_TABLE uint8_t kGpmAngle[64] = {0,  0,  2,  2,  2,  2,  3,  3,  3,  3,  4,  4,  4,  4,  5,  5,
                                  5,  5,  8,  8,  11, 11, 11, 11, 12, 12, 12, 12, 13, 13, 13, 13,
                                  14, 14, 14, 14, 16, 16, 18, 18, 18, 19, 19, 19, 20, 20, 20, 21,
                                  21, 21, 24, 24, 27, 27, 27, 28, 28, 28, 29, 29, 29, 30, 30, 30};
WD_TABLE uint8_t kGpmDistance[64] = {1, 3, 0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3, 1, 3, 0, 1,
                                     2, 3, 0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3, 1, 3, 1, 2, 3, 1, 2, 3,
                                     1, 2, 3, 1, 2, 3, 1, 3, 1, 2, 3, 1, 2, 3, 1, 2, 3, 1, 2, 3};
// H.266 table 37: disLut.
WD_TABLE int8_t kGpmSlope[32] = {8,  8,  8,  8,  4,  4,  2,  1,  0, -1, -2, -4, -4, -8, -8, -8,
                                 -8, -8, -8, -8, -4, -4, -2, -1, 0, 1,  2,  4,  4,  8,  8,  8};

// The line that splits a geometric block, H.266 8.5.7.2 and 8.5.7.3.
struct GpmLine {
  int slope_x, slope_y;
  int offset_x, offset_y;
  bool first_is_positive;  // partition 0 lies where distance() is above 0

  // weightIdx at the luma sample (x, y) of the block.
  [[nodiscard]] WD_HD int distance(int x, int y) const {
    return ((x + offset_x) * 2 + 1) * slope_x + ((y + offset_y) * 2 + 1) * slope_y;
  }

  // sType of the 4x4 block whose corner is (x, y): 0 or 1 for one partition's motion, 2 for both. Where both come from
  // one list, 2 stands for partition 1's motion alone.
  [[nodiscard]] WD_HD int stored_motion(int x, int y) const {
    const int d = distance(x + 2, y + 2);
    if (d > -32 && d < 32) return 2;
    return (d > 0) == first_is_positive ? 0 : 1;
  }
};

WD_HD GpmLine gpm_line(int partition, int width, int height) {
  const int angle = kGpmAngle[partition];
  const int steps = angle < 16 ? kGpmDistance[partition] : -kGpmDistance[partition];
  const bool shifts_in_y = angle % 16 == 8 || (angle % 16 != 0 && height >= width);
  return {kGpmSlope[angle], kGpmSlope[(angle + 8) % 32], -width / 2 + (shifts_in_y ? 0 : steps * width / 8),
          -height / 2 + (shifts_in_y ? steps * height / 8 : 0), angle < 13 || angle > 27};
}

}  // namespace warpdec
