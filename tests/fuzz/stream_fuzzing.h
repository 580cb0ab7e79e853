#pragma once

#include <cstdint>
#include <span>

#include "warpdec/warpdec.h"

namespace warpdec::testing {

// Decodes a file of either codec through the C API, and reads every sample. It aborts on an error that bad input must
// not cause. The length chooses threads, inspection, hash checks, weaving or seeking. In Annex B, a first byte that is
// not 0 lies before any start code, and chooses further options.
void decode_anything(std::span<const uint8_t> bytes, warpdec_backend backend);

}  // namespace warpdec::testing
