#pragma once

#include <vector>

#include "media/source/local_input.h"
#include "warpdec/seek.h"

namespace warpdec {

// The caller's memory or callback. Throws Error(kInvalidArgument).
ByteSource to_byte_source(const warpdec_source& source);
// It keeps the bytes.
ByteSource to_byte_source(std::vector<uint8_t> bytes);

}  // namespace warpdec
