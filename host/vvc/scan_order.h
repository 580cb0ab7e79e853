// The up-right diagonal scan (H.266 6.5.3), and how a transform block is cut into sub-blocks.
#pragma once

#include <algorithm>
#include <cstdint>

namespace warpdec::vvc {

// The residual parser's planes are this wide: the 32 coded columns and a margin for the context templates.
inline constexpr int kLevelStride = 40;

// x in bits 16 to 23 and y above, as in a Coefficient; y * kLevelStride + x in the low half. Places can be added.
using Place = uint32_t;

constexpr Place place_at(int x, int y) { return static_cast<Place>((y << 24) | (x << 16) | (y * kLevelStride + x)); }
constexpr int place_x(Place place) { return static_cast<int>((place >> 16) & 0xff); }
constexpr int place_y(Place place) { return static_cast<int>(place >> 24); }
constexpr uint32_t place_offset(Place place) { return place & 0xffff; }

struct DiagonalScan {
  Place place[64];
  uint8_t index_of[64];  // by raster position
  // All ones where a place lies in the context template of the one before it, which is read next.
  uint8_t feeds_next[64];
};

// By log2 of width and height, for the shapes of at most 64 places.
struct DiagonalScans {
  DiagonalScan of[5][5]{};

  constexpr DiagonalScans() {
    for (int log2_width = 0; log2_width < 5; ++log2_width) {
      for (int log2_height = 0; log2_height < 5 && log2_width + log2_height <= 6; ++log2_height) {
        fill(of[log2_width][log2_height], 1 << log2_width, 1 << log2_height);
      }
    }
  }

  static constexpr void fill(DiagonalScan& scan, int width, int height) {
    int index = 0;
    for (int diagonal = 0; diagonal < width + height - 1; ++diagonal) {
      for (int y = std::min(diagonal, height - 1); y >= 0 && diagonal - y < width; --y) {
        scan.place[index] = place_at(diagonal - y, y);
        if (index > 0) {
          const int right = diagonal - y - place_x(scan.place[index - 1]);
          const int below = y - place_y(scan.place[index - 1]);
          scan.feeds_next[index] = right >= 0 && below >= 0 && right + below <= 2 ? 0xff : 0;
        }
        scan.index_of[y * width + diagonal - y] = index++;
      }
    }
  }
};
inline constexpr DiagonalScans kDiagonalScans;

struct SubBlockLayout {
  int log2_width, log2_height;  // of a sub-block
  int log2_columns, log2_rows;  // of the grid of sub-blocks

  // A sub-block has 16 coefficients wherever the block has as many.
  constexpr SubBlockLayout(int log2_block_width, int log2_block_height)
      : log2_width(log2_block_width + log2_block_height < 4
                       ? 1
                       : std::min(log2_block_width, std::max(2, 4 - log2_block_height))),
        log2_height(log2_block_width + log2_block_height < 4 ? 1 : 4 - log2_width),
        log2_columns(log2_block_width - log2_width),
        log2_rows(log2_block_height - log2_height) {}

  [[nodiscard]] int size() const { return 1 << (log2_width + log2_height); }
  [[nodiscard]] const DiagonalScan& inner() const { return kDiagonalScans.of[log2_width][log2_height]; }
  [[nodiscard]] const DiagonalScan& outer() const { return kDiagonalScans.of[log2_columns][log2_rows]; }
  [[nodiscard]] Place corner(Place sub_block) const {
    return place_at(place_x(sub_block) << log2_width, place_y(sub_block) << log2_height);
  }
};

}  // namespace warpdec::vvc
