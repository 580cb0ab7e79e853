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

// For a block whose `lfnst` is not 0. Both its sides are at least 4.
struct Lfnst {
  struct Position {
    int x, y;
  };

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

  // The outputs fill four rows of the square, then the left half of any others.
  [[nodiscard]] WD_HD Position position_of(int output) const {
    const bool in_long_row = side == 8 && output < 32;
    const int along = output & (in_long_row ? 7 : 3);
    const int row = in_long_row ? output >> 3 : (output >> 2) - (side == 8 ? 4 : 0);
    return transposed ? Position{row, along} : Position{along, row};
  }
};

}  // namespace warpdec
