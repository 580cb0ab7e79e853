#pragma once

#include <functional>
#include <optional>

#include "host/decoder.h"
#include "warpdec/warpdec.h"

namespace warpdec::api {

// The caller gets the one reference, or null where `take` gives no frame. It allocates first, so no frame is lost.
const warpdec_frame* make_frame(const std::function<std::optional<DecodedFrame>()>& take);
// Null where the frame has none.
const Inspection* inspection_of(const warpdec_frame& frame);

// Throws for a frame that has none.
Frame& samples_of(const warpdec_frame& frame);
Crop crop_of(const warpdec_frame& frame);

}  // namespace warpdec::api
