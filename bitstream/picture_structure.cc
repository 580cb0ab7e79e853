#include "bitstream/picture_structure.h"

#include <algorithm>

namespace warpdec {
namespace {

constexpr uint32_t kInterlacedSource = 0;  // source_scan_type

// The first 16 bits of the message, which are, from the highest:
//   picture timing (H.265 D.2.3):   pic_struct (4) | source_scan_type (2)
//   frame-field information (H.274)
//     of a field:                   1 | bottom_field_flag
//     of a frame shown as fields:   0 | 1 | top_field_first_flag | elemental periods (8) | source_scan_type (2)
std::optional<uint32_t> find_start(const SeiMessages& messages, StructureMessage kind) {
  const auto found = std::ranges::find_if(messages.all(), [&](const SeiMessage& message) {
    return message.type == static_cast<uint32_t>(kind) && !message.suffix && !message.payload.empty();
  });
  if (kind == StructureMessage::kNone || found == messages.all().end()) return std::nullopt;
  return found->payload[0] << 8 | (found->payload.size() > 1 ? found->payload[1] : 0xff);
}

}  // namespace

// The values of pic_struct are those of H.265's Table D.2.
std::optional<Parity> parity_of_field(const SeiMessages& messages, StructureMessage kind) {
  const std::optional<uint32_t> bits = find_start(messages, kind);
  if (!bits) return std::nullopt;
  if (kind == StructureMessage::kFrameFieldInformation) {
    if (*bits >> 15 == 0) return std::nullopt;
    return (*bits >> 14 & 1) != 0 ? Parity::kBottom : Parity::kTop;
  }
  const uint32_t structure = *bits >> 12;
  if (structure == 1 || structure == 9 || structure == 11) return Parity::kTop;
  if (structure == 2 || structure == 10 || structure == 12) return Parity::kBottom;
  return std::nullopt;
}

std::optional<Parity> first_field_of_frame(const SeiMessages& messages, StructureMessage kind) {
  const std::optional<uint32_t> bits = find_start(messages, kind);
  if (!bits) return std::nullopt;
  if (kind == StructureMessage::kFrameFieldInformation) {
    if (*bits >> 14 != 1 || (*bits >> 3 & 3) != kInterlacedSource) return std::nullopt;
    return (*bits >> 13 & 1) != 0 ? Parity::kTop : Parity::kBottom;
  }
  const uint32_t structure = *bits >> 12;
  if (structure < 3 || structure > 6 || (*bits >> 10 & 3) != kInterlacedSource) return std::nullopt;
  return structure % 2 != 0 ? Parity::kTop : Parity::kBottom;
}

}  // namespace warpdec
