// The SEI messages of H.274 that go out with a picture.
#pragma once

#include <cstdint>
#include <optional>

#include "base/video_metadata.h"
#include "bitstream/bit_reader.h"

namespace warpdec::vvc {

// Each lasts to the end of the sequence, or until it comes again.
struct DisplaySei {
  std::optional<MasteringDisplay> mastering_display;
  std::optional<LightLevel> light_level;
  std::optional<uint8_t> preferred_transfer;
  std::optional<Orientation> orientation;
  bool orientation_persists = false;  // else it is for one picture

  // Takes over the messages of the next picture.
  void advance(const DisplaySei& next);
  void apply_to(VideoMetadata& metadata) const;
};

// Adds the messages of a prefix SEI NAL unit to `sei`.
void parse_prefix_sei(BitReader& reader, DisplaySei& sei);
// Returns the decoded picture hash of a suffix SEI NAL unit, where it has one.
std::optional<PictureHash> parse_suffix_sei(BitReader& reader);

}  // namespace warpdec::vvc
