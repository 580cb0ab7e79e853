// The SEI messages that we use, H.265 annex D.
#pragma once

#include <optional>

#include "base/video_metadata.h"
#include "bitstream/bit_reader.h"

namespace warpdec::hevc {

// What the prefix messages so far have said.
struct PrefixMessages {
  std::optional<MasteringDisplay> mastering_display;
  std::optional<LightLevel> light_level;
  std::optional<uint8_t> preferred_transfer;
  Orientation orientation;
  std::optional<int32_t> recovery_poc_count;  // of the next picture alone

  void read(BitReader& reader);
  void apply(VideoMetadata& metadata) const;
};

// Sets `hash` where the suffix SEI NAL unit holds one.
void read_picture_hash(BitReader& reader, int planes, std::optional<PictureHash>& hash);

}  // namespace warpdec::hevc
