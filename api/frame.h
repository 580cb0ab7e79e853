#pragma once

#include "host/decoder.h"
#include "warpdec/warpdec.h"

namespace warpdec::api {

// The caller gets the one reference.
const warpdec_frame* make_frame(DecodedFrame decoded);

}  // namespace warpdec::api
