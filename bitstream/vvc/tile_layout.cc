#include "bitstream/vvc/tile_layout.h"

#include <algorithm>

#include "base/error.h"

namespace warpdec::vvc {
namespace {

// Appends the slices that divide one tile into CTU rows.
void parse_slices_in_tile(BitReader& reader, const CtuRect& tile, std::vector<CtuRect>& slices) {
  const int count = tile.height() > 1 ? reader.ue(tile.height() - 1, "pps_num_exp_slices_in_tile") : 0;
  if (count == 0) {
    slices.push_back(tile);
    return;
  }
  const TileAxis parts(parse_explicit_sizes(reader, count, tile.height(), "pps_exp_slice_height_in_ctus_minus1"),
                       tile.height());
  for (int i = 0; i < parts.tiles(); ++i) {
    slices.push_back({tile.left, tile.top + parts.bounds[i], tile.right, tile.top + parts.bounds[i + 1]});
  }
}

}  // namespace

TileAxis::TileAxis(const std::vector<int>& sizes, int ctus) : bounds{0} {
  while (bounds.back() < ctus) {
    const size_t tile = bounds.size() - 1;
    bounds.push_back(std::min(bounds.back() + sizes[std::min(tile, sizes.size() - 1)], ctus));
    tile_of.resize(bounds.back(), static_cast<int>(tile));
  }
}

CtuRect TileLayout::tile_rect(int tile) const {
  const int x = tile % columns.tiles();
  const int y = tile / columns.tiles();
  return {columns.bounds[x], rows.bounds[y], columns.bounds[x + 1], rows.bounds[y + 1]};
}

bool TileLayout::can_be_slice(const CtuRect& rect) const {
  const bool whole_columns =
      columns.tile_begin(rect.left) == rect.left && columns.tile_end(rect.right - 1) == rect.right;
  const bool whole_rows = rows.tile_begin(rect.top) == rect.top && rows.tile_end(rect.bottom - 1) == rect.bottom;
  return whole_columns && (whole_rows || tile_at(rect.left, rect.top) == tile_at(rect.right - 1, rect.bottom - 1));
}

void TileLayout::append_ctus(const CtuRect& rect, std::vector<uint32_t>& addresses) const {
  for (int top = rect.top; top < rect.bottom; top = rows.tile_end(top)) {
    const int bottom = std::min(rows.tile_end(top), rect.bottom);
    for (int left = rect.left; left < rect.right; left = columns.tile_end(left)) {
      for (int y = top; y < bottom; ++y) {
        for (int x = left; x < columns.tile_end(left); ++x) {
          addresses.push_back(static_cast<uint32_t>(y * columns.ctus() + x));
        }
      }
    }
  }
}

std::vector<int> parse_explicit_sizes(BitReader& reader, int count, int total, const char* name) {
  std::vector<int> sizes(count);
  for (int& size : sizes) {
    size = reader.ue(total - 1, name) + 1;
    total -= size;
  }
  return sizes;
}

std::vector<CtuRect> parse_rectangular_slices(BitReader& reader, const TileLayout& tiles) {
  const size_t count = reader.ue(kMaxSlices - 1, "pps_num_slices_in_pic_minus1") + 1;
  const bool tile_idx_delta_present = count > 2 && reader.flag();
  const int columns = tiles.columns.tiles();
  std::vector<CtuRect> slices;
  int tile = 0;
  int height = 1;  // in tiles; a slice that codes none has that of the slice before
  while (slices.size() < count) {
    check_range(tile, 0, tiles.tiles() - 1, "the first tile of a slice");
    const int x = tile % columns;
    const int y = tile / columns;
    const CtuRect rect = tiles.tile_rect(tile);
    if (slices.size() == count - 1) {
      slices.push_back({rect.left, rect.top, tiles.columns.ctus(), tiles.rows.ctus()});
      break;
    }
    const int columns_left = columns - x;
    const int rows_left = tiles.rows.tiles() - y;
    const int width = columns_left > 1 ? reader.ue(columns_left - 1, "pps_slice_width_in_tiles_minus1") + 1 : 1;
    if (rows_left == 1) {
      height = 1;
    } else if (tile_idx_delta_present || x == 0) {
      height = reader.ue(rows_left - 1, "pps_slice_height_in_tiles_minus1") + 1;
    }
    if (width == 1 && height == 1) {
      parse_slices_in_tile(reader, rect, slices);
    } else {
      slices.push_back({rect.left, rect.top, tiles.columns.bounds[x + width], tiles.rows.bounds[y + height]});
    }
    if (!tile_idx_delta_present) {
      tile += width + (width == columns_left ? (height - 1) * columns : 0);
    } else if (slices.size() < count) {
      tile += reader.se(1 - tiles.tiles(), tiles.tiles() - 1, "pps_tile_idx_delta_val");
    }
  }
  require(slices.size() == count, "a tile has more slices than its picture");
  return slices;
}

}  // namespace warpdec::vvc
