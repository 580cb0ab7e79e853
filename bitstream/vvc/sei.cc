#include "bitstream/vvc/sei.h"

#include <array>

#include "bitstream/sei.h"

namespace warpdec::vvc {
namespace {

constexpr uint32_t kSeiDisplayOrientation = 47;

void parse_display_orientation(BitReader& reader, DisplaySei& sei) {
  // By display_orientation_transform_type. H.274 mirrors after it rotates; we mirror first, which reverses the angle.
  constexpr std::array<uint16_t, 8> kDegrees = {0, 0, 180, 180, 270, 90, 90, 270};
  constexpr std::array<bool, 8> kMirrored = {false, true, false, true, true, false, true, false};
  const bool cancelled = reader.flag();
  sei.orientation_persists = !cancelled && reader.flag();
  const uint32_t type = cancelled ? 0 : reader.bits(3);
  sei.orientation = Orientation{.flip_horizontally = kMirrored[type], .anticlockwise_degrees = kDegrees[type]};
}

}  // namespace

void DisplaySei::advance(const DisplaySei& next) {
  mastering_display = next.mastering_display ? next.mastering_display : mastering_display;
  light_level = next.light_level ? next.light_level : light_level;
  preferred_transfer = next.preferred_transfer ? next.preferred_transfer : preferred_transfer;
  if (next.orientation || !orientation_persists) {
    orientation = next.orientation;
    orientation_persists = next.orientation_persists;
  }
}

void DisplaySei::apply_to(VideoMetadata& metadata) const {
  metadata.mastering_display = mastering_display;
  metadata.light_level = light_level;
  metadata.colour.transfer = preferred_transfer.value_or(metadata.colour.transfer);
  metadata.orientation = orientation.value_or(Orientation{});
}

void parse_prefix_sei(BitReader& reader, DisplaySei& sei) {
  for_each_sei_message(reader, [&](uint32_t type, BitReader& payload) {
    switch (type) {
      case kSeiMasteringDisplay: sei.mastering_display = parse_mastering_display(payload); break;
      case kSeiLightLevel: sei.light_level = parse_light_level(payload); break;
      case kSeiAlternativeTransfer: sei.preferred_transfer = static_cast<uint8_t>(payload.bits(8)); break;
      case kSeiDisplayOrientation: parse_display_orientation(payload, sei); break;
      default: break;
    }
  });
}

std::optional<PictureHash> parse_suffix_sei(BitReader& reader) {
  std::optional<PictureHash> hash;
  for_each_sei_message(reader, [&](uint32_t type, BitReader& payload) {
    if (type == kSeiDecodedPictureHash && !hash) {
      const uint32_t method = payload.bits(8);
      const bool single_component = payload.flag();
      payload.skip_to_byte();
      hash = parse_picture_digests(payload, method, single_component ? 1 : 3);
    }
  });
  return hash;
}

}  // namespace warpdec::vvc
