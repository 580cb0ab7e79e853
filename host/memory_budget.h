// What a stream needs of a decoder's memory budget, reckoned from its headers before anything large is allocated.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/packets.h"

namespace warpdec {

// How many pictures may be under way at once, beside a picture buffer of `buffered` pictures. Throws
// Error(kUnsupported) where that is none.
size_t pictures_within_budget(uint64_t budget_bytes, const FrameFormat& format, int buffered);

// For the slice data of one picture, and so for any NAL unit. A budget of 0 is none.
size_t most_coded_bytes(uint64_t budget_bytes);

}  // namespace warpdec
