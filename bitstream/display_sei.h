// The SEI messages that say how to show a picture. H.265 and H.274 code all but the orientation alike.
#pragma once

#include <cstdint>
#include <optional>

#include "base/video_metadata.h"
#include "bitstream/bit_reader.h"

namespace warpdec {

inline constexpr uint32_t kSeiDisplayOrientation = 47;

// Each lasts to the end of the sequence, or until it comes again.
struct DisplaySei {
  std::optional<MasteringDisplay> mastering_display;
  std::optional<LightLevel> light_level;
  std::optional<uint8_t> preferred_transfer;
  std::optional<Orientation> orientation;  // the codec reads it
  bool orientation_persists = false;       // else it is for one picture

  // Ignores messages of other types.
  void read(uint32_t type, BitReader& payload);
  // Takes over the messages of the next picture.
  void advance(const DisplaySei& next);
  void apply_to(VideoMetadata& metadata) const;
};

}  // namespace warpdec
