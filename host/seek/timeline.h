// When each frame is shown. A container's timestamps may be missing, repeated, wrapped, or in decoding order.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/video_metadata.h"
#include "host/seek/seek_index.h"

namespace warpdec {

// By frame.
struct Timeline {
  Ratio time_base;
  std::vector<int64_t> timestamps;  // they rise strictly
  std::vector<int64_t> durations;   // above 0
  std::vector<uint8_t> random_access;
};

// Either ratio may be unknown.
Timeline make_timeline(std::span<const IndexedFrame> frames, Ratio time_base, Ratio frame_rate);

}  // namespace warpdec
