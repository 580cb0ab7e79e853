#include "bitstream/vvc/sei.h"

#include <array>

#include "bitstream/sei.h"

namespace warpdec::vvc {
namespace {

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

void parse_prefix_sei(BitReader& reader, DisplaySei& sei) {
  for_each_sei_message(reader, [&](uint32_t type, BitReader& payload) {
    if (type == kSeiDisplayOrientation) {
      parse_display_orientation(payload, sei);
    } else {
      sei.read(type, payload);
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
