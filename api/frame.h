#pragma once

#include <functional>
#include <optional>

#include "api/internal.h"
#include "host/decoder.h"
#include "warpdec/warpdec.h"

namespace warpdec::api {

std::optional<DraftFrame> to_draft(std::optional<DecodedFrame> decoded);
// As Core::make_frame.
const warpdec_frame* make_frame(const std::function<std::optional<DraftFrame>()>& take);
// Null where the frame has none.
const Inspection* inspection_of(const warpdec_frame& frame);

// Throws for a frame that has none.
Frame& samples_of(const warpdec_frame& frame);
Crop crop_of(const warpdec_frame& frame);

}  // namespace warpdec::api
