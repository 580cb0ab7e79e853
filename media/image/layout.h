// How an image item is put together from coded pictures: ISO/IEC 23008-12, 6.6.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "base/codec.h"
#include "media/image/framing.h"
#include "media/image/item_table.h"

namespace warpdec::heif {

struct Tile {
  const Item* item = nullptr;
  std::span<const uint8_t> configuration;  // its hvcC or vvcC record
  int32_t width = 0, height = 0;           // of its picture, as the file states them
  warpdec_region part{};                   // of that picture, which goes onto the canvas
  int32_t left = 0, top = 0;               // where it goes
};

// A coded image is a canvas of one tile.
struct Layout {
  Codec codec = Codec::kHevc;
  int32_t width = 0, height = 0;  // of the canvas
  std::vector<Tile> tiles;        // row by row; they cover it
  Framing framing;
  std::vector<const Item*> lineage;  // the item, the first one that it is derived from, and so on
};

// Gives `count` bytes of the file, or fewer at its end.
using ReadBytes = std::function<std::vector<uint8_t>(int64_t offset, int64_t count)>;

std::optional<Codec> codec_of(const Item& item);
bool is_coded_image(const Item& item);
bool is_derived_image(const Item& item);

// It points into the table. Throws Error: kUnsupported with the name of what is not, or kUnreadable.
Layout lay_out(const ItemTable& table, const Item& item, const ReadBytes& read);

// That of an image's alpha, which may be an item of the image or one of each of its tiles.
std::optional<Layout> lay_out_alpha(const ItemTable& table, const Layout& image, const ReadBytes& read);
// Whether lay_out_alpha() would give one, or throw.
bool has_alpha(const ItemTable& table, const Layout& image);
// The kind of an auxiliary image, such as "alpha" or "a depth map".
std::string_view auxiliary_kind(const Item& item);

}  // namespace warpdec::heif
