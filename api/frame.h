#pragma once

#include "host/decoder.h"
#include "warpdec/warpdec.h"

namespace warpdec::api {

// The caller gets the one reference.
const warpdec_frame* make_frame(DecodedFrame decoded);
// Null where the frame has none.
const Inspection* inspection_of(const warpdec_frame& frame);

// Throws for a frame that has none.
Frame& samples_of(const warpdec_frame& frame);
Crop crop_of(const warpdec_frame& frame);

}  // namespace warpdec::api
