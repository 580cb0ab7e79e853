// What the properties of an image item say of its colours and of the shape of its samples.
#pragma once

#include <optional>

#include "media/demux/demuxer.h"
#include "media/image/item_table.h"

namespace warpdec::heif {

struct ItemColours {
  ContainerDisplay display;
  bool has_unknown_profile = false;  // an ICC profile that no code point stands for
};

// For each kind of property, the first of `items` that has it counts.
ItemColours read_colours(std::span<const Item* const> items);

// The primaries of H.273 that an ICC profile describes, where its curves are sRGB's. So is Display P3, which phones
// use.
std::optional<uint8_t> primaries_of_profile(std::span<const uint8_t> profile);

}  // namespace warpdec::heif
