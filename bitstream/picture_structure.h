// Which field of a picture is shown first, by its SEI messages.
#pragma once

#include <cstdint>
#include <optional>

#include "base/video_metadata.h"
#include "bitstream/sei_messages.h"

namespace warpdec {

enum class Parity : uint8_t { kTop, kBottom };

// Of a picture that is one field. Empty where no message tells.
std::optional<Parity> parity_of_field(const SeiMessages& messages, StructureMessage kind);
// Of a picture that holds both fields. Empty unless a message says that its source is interlaced; so it is for film
// that is only shown as fields.
std::optional<Parity> first_field_of_frame(const SeiMessages& messages, StructureMessage kind);

}  // namespace warpdec
