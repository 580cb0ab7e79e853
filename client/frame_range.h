// --start and --end. Each is a frame's index, or with an "s" the seconds since the first frame.
#pragma once

#include <cstdint>

#include "client/read_options.h"
#include "warpdec/warpdec.hpp"

namespace warpdec::inline client {

struct FrameRange {
  uint64_t first = 0, count = UINT64_MAX;
};

// Makes the range's first frame the reader's next. Throws Failure(kUsage).
FrameRange seek_to_range(Reader& reader, const ReadOptions& options);

}  // namespace warpdec::inline client
