// The SEI messages that we use, H.265 annex D.
#pragma once

#include <optional>

#include "base/video_metadata.h"
#include "bitstream/alpha_sei.h"
#include "bitstream/bit_reader.h"
#include "bitstream/display_sei.h"

namespace warpdec::hevc {

inline constexpr uint32_t kSeiRecoveryPoint = 6;

struct RecoveryPoint {
  int32_t poc_count = 0;     // recovery_poc_cnt
  bool exact_match = false;  // else pictures from there on may only be approximately right
};

// What the prefix messages say of the next picture.
struct PrefixMessages {
  DisplaySei display;
  std::optional<RecoveryPoint> recovery_point;

  void read(BitReader& reader);
};

// What the prefix messages of any layer say of the layers. Encoders may send it only once, so it lasts until replaced.
struct LayerMessages {
  AlphaMeaning alpha;
  std::optional<uint32_t> left_view_id;

  void read(BitReader& reader);
};

// Of a prefix SEI NAL unit.
bool has_alpha_message(BitReader& reader);

// Sets `hash` where the suffix SEI NAL unit holds one.
void read_picture_hash(BitReader& reader, int planes, std::optional<PictureHash>& hash);

}  // namespace warpdec::hevc
