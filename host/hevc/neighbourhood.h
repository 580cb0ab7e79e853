// Which of a block's neighbours are decoded (H.265 6.4.1), and what the syntax needs to know of them.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <vector>

#include "bitstream/hevc/sps.h"
#include "kernels/packets.h"

namespace warpdec::hevc {

// A value for each diagonal of a picture's cells. Blocks are decoded in order along each diagonal, so until a block is
// stored, its diagonals and those beside them hold its neighbours: a line does the work of a whole map.
template <typename Cell, int kLog2CellSize>
class Diagonals {
 public:
  Diagonals(int width, int height)
      : cells_(((width + height) >> kLog2CellSize) + 4), main_(cells_.data() + (height >> kLog2CellSize) + 2) {}
  Diagonals(const Diagonals&) = delete;
  Diagonals& operator=(const Diagonals&) = delete;

  // The position may be one cell outside the picture.
  [[nodiscard]] Cell at(int x, int y) const { return main_[diagonal(x, y)]; }

  void copy_row(const Diagonals& source, int x, int y, int width) {
    std::copy_n(source.main_ + diagonal(x, y), width >> kLog2CellSize, main_ + diagonal(x, y));
  }

  void store(int x, int y, int width, int height, Cell value) {
    Cell* const first = main_ + diagonal(x, y + height - 1);
    const int count = ((width + height) >> kLog2CellSize) - 1;
    if (count < 4) {
      first[0] = first[count / 2] = first[count - 1] = value;
    } else if (count < 8) {
      store_ends<4>(first, count, value);
    } else if (count < 16) {
      store_ends<8>(first, count, value);
    } else {
      store_ends<16>(first, count, value);
    }
  }

 private:
  static int diagonal(int x, int y) { return (x >> kLog2CellSize) - (y >> kLog2CellSize); }

  // Two runs of a fixed length, which may overlap, are a few vector stores and no loop.
  template <int kRun>
  static void store_ends(Cell* first, int count, Cell value) {
    for (int i = 0; i < kRun; ++i) first[i] = value;
    for (int i = 0; i < kRun; ++i) first[count - kRun + i] = value;
  }

  std::vector<Cell> cells_;
  Cell* main_;
};

// The decoding order of the 4x4 cells in and around the current CTB.
class DecodingOrder {
 public:
  explicit DecodingOrder(int log2_ctb_size) : cells_(1 << (log2_ctb_size - 2)) {
    for (auto& row : rank_) row.fill(kNever);
    for (int y = 0; y < cells_; ++y) {
      for (int x = 0; x < cells_; ++x) {
        int z = 0;
        for (int bit = 0; bit < 4; ++bit) z |= (x >> bit & 1) << (2 * bit) | (y >> bit & 1) << (2 * bit + 1);
        rank_[y + 1][x + 1] = static_cast<uint16_t>(z + 1);
      }
    }
  }

  // `neighbours` are the Ctu::Neighbour bits of the CTBs that are available.
  void enter(int x, int y, unsigned neighbours) {
    const auto rank = [&](unsigned neighbour) { return (neighbours & neighbour) != 0 ? uint16_t{0} : kNever; };
    x_ = x - 4;
    y_ = y - 4;
    if (neighbours == neighbours_) return;
    neighbours_ = neighbours;
    rank_[0][0] = rank(Ctu::kAboveLeft);
    rank_[0][cells_ + 1] = rank(Ctu::kAboveRight);
    for (int i = 1; i <= cells_; ++i) {
      rank_[0][i] = rank(Ctu::kAbove);
      rank_[i][0] = rank(Ctu::kLeft);
    }
  }

  // Whether the sample (dx, dy) away from (x, y) is decoded before it. It does not know where the picture ends.
  [[nodiscard]] bool precedes(int x, int y, int dx, int dy) const {
    const int column = (x - x_) >> 2;
    const int row = (y - y_) >> 2;
    return rank_[row + (dy >> 2)][column + (dx >> 2)] < rank_[row][column];
  }

 private:
  static constexpr uint16_t kNever = 0xffff;

  std::array<std::array<uint16_t, 18>, 18> rank_;
  int cells_;
  int x_ = 0, y_ = 0;  // of rank_[0][0]
  unsigned neighbours_ = 0;
};

}  // namespace warpdec::hevc
