// --start and --end. Each is a frame's index, or a time since the first frame.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>

#include "client/read_options.h"
#include "warpdec/warpdec.hpp"

namespace warpdec::inline client {

struct FrameRange {
  uint64_t first = 0, count = UINT64_MAX;
  // Where a feed is to end. Its frames cannot be counted beforehand.
  double seconds = std::numeric_limits<double>::infinity();
};

// Takes 2.5s, 1:30 and 00:01:30.5. Empty for any other text.
std::optional<double> parse_time(std::string_view text);
// Throws Failure(kUsage) where `start` or `end` is misspelt.
void check_range(const ReadOptions& options);

// Makes the range's first frame the reader's next. Throws Failure(kUsage).
FrameRange seek_to_range(Reader& reader, const ReadOptions& options);

inline double to_seconds(int64_t ticks, warpdec_ratio time_base) {
  return static_cast<double>(ticks) * time_base.numerator / time_base.denominator;
}

}  // namespace warpdec::inline client
