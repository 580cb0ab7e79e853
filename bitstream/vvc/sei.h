// The SEI messages of H.274 that go out with a picture.
#pragma once

#include <optional>

#include "base/video_metadata.h"
#include "bitstream/bit_reader.h"
#include "bitstream/display_sei.h"

namespace warpdec::vvc {

// Adds the messages of a prefix SEI NAL unit to `sei`.
void parse_prefix_sei(BitReader& reader, DisplaySei& sei);
// Returns the decoded picture hash of a suffix SEI NAL unit, where it has one.
std::optional<PictureHash> parse_suffix_sei(BitReader& reader);

}  // namespace warpdec::vvc
