#include "media/fields/field_order.h"

#include <tuple>

#include "bitstream/sei_messages.h"

namespace warpdec {
namespace {

constexpr uint32_t kPictureTiming = 1, kFrameFieldInformation = 168;

// H.265 D.2.3 and Table D.2. In a sequence of fields, the message begins with pic_struct.
std::optional<bool> from_picture_timing(uint8_t first_byte) {
  const int structure = first_byte >> 4;
  if (structure == 1 || structure == 9 || structure == 11) return false;
  if (structure == 2 || structure == 10 || structure == 12) return true;
  return std::nullopt;
}

// H.274's frame-field information begins with ffi_field_pic_flag and ffi_bottom_field_flag.
std::optional<bool> from_frame_field_information(uint8_t first_byte) {
  return (first_byte & 0x80) != 0 ? std::optional((first_byte & 0x40) != 0) : std::nullopt;
}

std::optional<bool> is_bottom_field(const DraftFrame& field, Codec codec) {
  if (!field.sei) return std::nullopt;
  for (const SeiMessage& message : field.sei->all()) {
    if (message.payload.empty() || message.suffix) continue;
    if (codec == Codec::kHevc && message.type == kPictureTiming) return from_picture_timing(message.payload[0]);
    if (codec == Codec::kVvc && message.type == kFrameFieldInformation) {
      return from_frame_field_information(message.payload[0]);
    }
  }
  return std::nullopt;
}

}  // namespace

// Two top fields in a row mean that a bottom field was lost or skipped, unless their order counts leave no room for
// one. Then the messages are wrong.
bool Field::pairs_with(const Field& next) const {
  const bool is_same_parity = is_bottom && is_bottom == next.is_bottom;
  return have_same_format(format, next.format) && (!is_same_parity || int64_t{next.order_count} - order_count == 1);
}

std::optional<Field> as_field(const DraftFrame& picture, std::optional<Codec> codec) {
  if (!codec || (picture.shown.flags & WARPDEC_FRAME_FIELD) == 0) return std::nullopt;
  return Field{picture.shown.format, picture.shown.picture_order_count, is_bottom_field(picture, *codec)};
}

bool have_same_format(const warpdec_format& one, const warpdec_format& other) {
  const auto parts = [](const warpdec_format& format) {
    return std::tuple(format.width, format.height, format.chroma, format.luma_depth, format.chroma_depth);
  };
  return parts(one) == parts(other);
}

}  // namespace warpdec
