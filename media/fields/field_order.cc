#include "media/fields/field_order.h"

#include <tuple>

namespace warpdec {

// Two top fields in a row mean that a bottom field was lost or skipped, unless their order counts leave no room for
// one. Then the messages are wrong.
bool Field::pairs_with(const Field& next) const {
  const bool is_same_parity = parity && parity == next.parity;
  return have_same_format(format, next.format) && (!is_same_parity || int64_t{next.order_count} - order_count == 1);
}

std::optional<Field> as_field(const DraftFrame& picture, std::optional<Codec> codec) {
  if (!codec || (picture.shown.flags & WARPDEC_FRAME_FIELD) == 0) return std::nullopt;
  const auto kind =
      *codec == Codec::kHevc ? StructureMessage::kPictureTiming : StructureMessage::kFrameFieldInformation;
  return Field{picture.shown.format, picture.shown.picture_order_count,
               picture.sei ? parity_of_field(*picture.sei, kind) : std::nullopt};
}

bool have_same_format(const warpdec_format& one, const warpdec_format& other) {
  const auto parts = [](const warpdec_format& format) {
    return std::tuple(format.width, format.height, format.chroma, format.luma_depth, format.chroma_depth);
  };
  return parts(one) == parts(other);
}

}  // namespace warpdec
