#include "bitstream/hevc/messages.h"

#include "bitstream/sei.h"

namespace warpdec::hevc {
namespace {

constexpr uint32_t kSeiReferenceDisplays = 176;

// G.14.2.3, for the first display.
uint32_t parse_left_view_id(BitReader& reader) {
  reader.ue();                     // prec_ref_display_width
  if (reader.flag()) reader.ue();  // prec_ref_viewing_dist
  reader.ue();                     // num_ref_displays_minus1
  return reader.ue();
}

Orientation parse_orientation(BitReader& reader) {
  if (reader.flag()) return {};  // cancelled
  return {reader.flag(), reader.flag(), static_cast<uint16_t>(((reader.bits(16) * 360 + (1 << 15)) >> 16) % 360)};
}

}  // namespace

void PrefixMessages::read(BitReader& reader) {
  for_each_sei_message(reader, [this](uint32_t type, BitReader& payload) {
    if (type == kSeiRecoveryPoint) {
      recovery_point = RecoveryPoint{payload.se(INT16_MIN, INT16_MAX, "recovery_poc_cnt"), payload.flag()};
    } else if (type == kSeiDisplayOrientation) {
      display.orientation = parse_orientation(payload);
      display.orientation_persists = true;
    } else {
      display.read(type, payload);
    }
  });
}

void LayerMessages::read(BitReader& reader) {
  for_each_sei_message(reader, [&](uint32_t type, BitReader& payload) {
    if (type == kSeiAlphaChannel) alpha = parse_alpha_channel(payload);
    if (type == kSeiReferenceDisplays) left_view_id = parse_left_view_id(payload);
  });
}

bool has_alpha_message(BitReader& reader) {
  bool found = false;
  for_each_sei_message(reader, [&](uint32_t type, BitReader& /*payload*/) { found |= type == kSeiAlphaChannel; });
  return found;
}

void read_picture_hash(BitReader& reader, int planes, std::optional<PictureHash>& hash) {
  for_each_sei_message(reader, [&](uint32_t type, BitReader& payload) {
    if (type != kSeiDecodedPictureHash) return;
    const uint32_t method = payload.bits(8);
    hash = parse_picture_digests(payload, method, planes);
  });
}

}  // namespace warpdec::hevc
