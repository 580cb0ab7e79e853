// What the SEI messages of VVC and HEVC say of fields.
#pragma once

#include <optional>

#include "api/internal.h"

namespace warpdec {

// Of a picture that is one field. Empty where no message tells.
std::optional<bool> is_bottom_field(const DraftFrame& field, Codec codec);

}  // namespace warpdec
