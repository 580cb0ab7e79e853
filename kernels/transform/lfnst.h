// The low-frequency non-separable transform, H.266 8.7.4.1 to 8.7.4.3: up to 16 scaled coefficients become the 16 or 48
// lowest ones of the primary transform. The host picks the set; a MIP block takes that of the planar mode.
#pragma once

#include <cstdint>

#include "kernels/transform/lfnst_tables.h"
#include "kernels/transform/scaling.h"

namespace warpdec {

inline constexpr int kLfnstShift = 7;

// The place of (x, y) in the diagonal scan of a 4x4 block, at [y][x].
WD_TABLE uint8_t kLfnstScan[4][4] = {{0, 2, 5, 9}, {1, 4, 8, 12}, {3, 7, 11, 14}, {6, 10, 13, 15}};

// Which output lands at [y][x] of a square of 4 or 8; by side / 8, then by whether it is transposed. The outputs fill
// four rows, then the left half of any others.
struct LfnstSources {
  static constexpr uint8_t kNone = 0xff;
  uint8_t output[2][2][8][8];
};

constexpr LfnstSources make_lfnst_sources() {
  LfnstSources table{};
  for (int side = 4; side <= 8; side += 4) {
    auto& [plain, transposed] = table.output[side / 8];
    uint8_t next = 0;
    for (int y = 0; y < 8; ++y) {
      for (int x = 0; x < 8; ++x) {
        plain[y][x] = transposed[x][y] = x < side && y < side && (x < 4 || y < 4) ? next++ : LfnstSources::kNone;
      }
    }
  }
  return table;
}

WD_TABLE LfnstSources kLfnstSources = make_lfnst_sources();

// For a block whose `lfnst` is not 0. Both its sides are at least 4.
struct Lfnst {
  int side;     // nLfnstSize: the outputs lie in a square of 4 or 8
  int inputs;   // nonZeroSize
  int outputs;  // nLfnstOutSize
  bool transposed;
  const int8_t* matrix;

  WD_HD explicit Lfnst(const TransformBlock& block)
      : side(block.log2_width >= 3 && block.log2_height >= 3 ? 8 : 4),
        inputs(block.log2_width == block.log2_height && block.log2_width <= 3 ? 8 : 16),
        outputs(side == 8 ? 48 : 16),
        transposed((block.flags & TransformBlock::kLfnstTranspose) != 0),
        matrix(side == 8 ? kLfnst48[block.lfnst - 1] : kLfnst16[block.lfnst - 1]) {}

  // Which input the coefficient at (x, y) is, or -1 for none.
  [[nodiscard]] WD_HD int input_at(int x, int y) const {
    return (x | y) < 4 && kLfnstScan[y][x] < inputs ? kLfnstScan[y][x] : -1;
  }

  [[nodiscard]] WD_HD int weight(int input, int output) const { return matrix[input * outputs + output]; }

  // Which output lands at (x, y) of the square, or LfnstSources::kNone.
  [[nodiscard]] WD_HD int output_at(int x, int y) const {
    return kLfnstSources.output[side / 8][transposed ? 1 : 0][y][x];
  }
};

}  // namespace warpdec
