#include "bitstream/display_sei.h"

namespace warpdec {
namespace {

constexpr uint32_t kSeiMasteringDisplay = 137;
constexpr uint32_t kSeiLightLevel = 144;
constexpr uint32_t kSeiAlternativeTransfer = 147;

uint16_t read_u16(BitReader& reader) { return static_cast<uint16_t>(reader.bits(16)); }

MasteringDisplay parse_mastering_display(BitReader& reader) {
  MasteringDisplay display;
  for (auto& primary : display.primaries) {
    primary = {read_u16(reader), read_u16(reader)};
  }
  display.white_point = {read_u16(reader), read_u16(reader)};
  display.max_luminance = reader.bits(32);
  display.min_luminance = reader.bits(32);
  return display;
}

}  // namespace

void DisplaySei::read(uint32_t type, BitReader& payload) {
  switch (type) {
    case kSeiMasteringDisplay: mastering_display = parse_mastering_display(payload); break;
    case kSeiLightLevel: light_level = LightLevel{read_u16(payload), read_u16(payload)}; break;
    case kSeiAlternativeTransfer: preferred_transfer = static_cast<uint8_t>(payload.bits(8)); break;
    default: break;
  }
}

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

}  // namespace warpdec
