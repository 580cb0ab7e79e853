// How tiles divide a picture: H.266 6.5.1.
#pragma once

#include <cstdint>
#include <vector>

#include "bitstream/vvc/sps.h"

namespace warpdec::vvc {

// The tile columns or the tile rows. Positions are in CTUs.
struct TileAxis {
  std::vector<int> bounds;   // where each tile starts, then the picture's end
  std::vector<int> tile_of;  // for each CTU column or row

  TileAxis() = default;
  // The last of `sizes` repeats up to the picture's end. Their sum is at most `ctus`.
  TileAxis(const std::vector<int>& sizes, int ctus);

  [[nodiscard]] int tiles() const { return static_cast<int>(bounds.size()) - 1; }
  [[nodiscard]] int ctus() const { return bounds.back(); }
  // Of the tile that holds `position`; the end is exclusive.
  [[nodiscard]] int tile_begin(int position) const { return bounds[tile_of[position]]; }
  [[nodiscard]] int tile_end(int position) const { return bounds[tile_of[position] + 1]; }
};

struct TileLayout {
  TileAxis columns, rows;

  [[nodiscard]] int tiles() const { return columns.tiles() * rows.tiles(); }
  [[nodiscard]] int tile_at(int x, int y) const { return rows.tile_of[y] * columns.tiles() + columns.tile_of[x]; }
  [[nodiscard]] CtuRect tile_rect(int tile) const;
  // Whether `rect` is whole tiles, or whole CTU rows of one tile.
  [[nodiscard]] bool can_be_slice(const CtuRect& rect) const;
  // Appends the raster addresses of the CTUs in `rect`, in decoding order.
  void append_ctus(const CtuRect& rect, std::vector<uint32_t>& addresses) const;
};

// The part of a PPS that divides the tiles into rectangular slices, from pps_num_slices_in_pic_minus1 on.
std::vector<CtuRect> parse_rectangular_slices(BitReader& reader, const TileLayout& tiles);
// Reads `count` sizes, each less one, whose sum is at most `total`.
std::vector<int> parse_explicit_sizes(BitReader& reader, int count, int total, const char* name);

}  // namespace warpdec::vvc
