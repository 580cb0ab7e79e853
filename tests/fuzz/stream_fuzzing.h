#pragma once

#include <cstdint>
#include <span>

#include "warpdec/warpdec.h"

namespace warpdec::testing {

// Decodes Annex B bytes of either codec through the C API, and reads every sample. It aborts on an error that bad input
// must not cause. A first byte that is not 0 lies before any start code, and chooses options.
void decode_anything(std::span<const uint8_t> bytes, warpdec_backend backend);

}  // namespace warpdec::testing
