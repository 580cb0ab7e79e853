#include "bitstream/hevc/messages.h"

#include "bitstream/sei.h"

namespace warpdec::hevc {
namespace {

constexpr uint32_t kSeiRecoveryPoint = 6;
constexpr uint32_t kSeiDisplayOrientation = 47;

Orientation parse_orientation(BitReader& reader) {
  if (reader.flag()) return {};  // cancelled
  return {reader.flag(), reader.flag(), static_cast<uint16_t>(((reader.bits(16) * 360 + (1 << 15)) >> 16) % 360)};
}

}  // namespace

void PrefixMessages::read(BitReader& reader) {
  for_each_sei_message(reader, [this](uint32_t type, BitReader& payload) {
    if (type == kSeiMasteringDisplay) mastering_display = parse_mastering_display(payload);
    if (type == kSeiLightLevel) light_level = parse_light_level(payload);
    if (type == kSeiAlternativeTransfer) preferred_transfer = payload.bits(8);
    if (type == kSeiDisplayOrientation) orientation = parse_orientation(payload);
    if (type == kSeiRecoveryPoint) recovery_poc_count = payload.se(INT16_MIN, INT16_MAX, "recovery_poc_cnt");
  });
}

void PrefixMessages::apply(VideoMetadata& metadata) const {
  metadata.mastering_display = mastering_display;
  metadata.light_level = light_level;
  metadata.orientation = orientation;
  metadata.colour.transfer = preferred_transfer.value_or(metadata.colour.transfer);
}

void read_picture_hash(BitReader& reader, int planes, std::optional<PictureHash>& hash) {
  for_each_sei_message(reader, [&](uint32_t type, BitReader& payload) {
    if (type != kSeiDecodedPictureHash) return;
    const uint32_t method = payload.bits(8);
    hash = parse_picture_digests(payload, method, planes);
  });
}

}  // namespace warpdec::hevc
