// The SEI messages of H.274 that go out with a picture.
#pragma once

#include <map>
#include <optional>

#include "base/video_metadata.h"
#include "bitstream/alpha_sei.h"
#include "bitstream/bit_reader.h"
#include "bitstream/display_sei.h"
#include "bitstream/vvc/vps.h"

namespace warpdec::vvc {

// What a scalability dimension information message says of the layers, by nuh_layer_id.
struct LayerRoles {
  LayerSet auxiliary;           // alpha, depth or the like, and no picture to be shown
  std::map<int, int> alpha_of;  // by the layer of the colours
};

// The messages that concern all layers.
struct LayerMessages {
  std::optional<LayerRoles> roles;
  std::optional<AlphaMeaning> alpha;
};

// Adds the messages of a prefix SEI NAL unit to `sei` and `layers`.
void parse_prefix_sei(BitReader& reader, DisplaySei& sei, LayerMessages& layers);
// Returns the decoded picture hash of a suffix SEI NAL unit, where it has one.
std::optional<PictureHash> parse_suffix_sei(BitReader& reader);

}  // namespace warpdec::vvc
