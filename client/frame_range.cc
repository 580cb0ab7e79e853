#include "client/frame_range.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <span>
#include <string>
#include <string_view>

#include "client/failure.h"

namespace warpdec::inline client {
namespace {

template <typename Number>
Number parse_number(std::string_view digits, const std::string& option) {
  Number value{};
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
  if (error != std::errc() || end != digits.data() + digits.size() || value < 0 || !std::isfinite(value)) {
    throw Failure(kUsage, option, "give a frame's index, such as 120, or a time, such as 2.5s");
  }
  return value;
}

// The first frame that begins at that time or later.
int64_t frame_from(const warpdec_timeline& timeline, double seconds) {
  const std::span times(timeline.timestamps, static_cast<size_t>(timeline.frames));
  const auto since_start = [&](int64_t time) {
    return static_cast<double>(time - times[0]) * timeline.time_base.numerator / timeline.time_base.denominator;
  };
  return std::ranges::lower_bound(times, seconds, {}, since_start) - times.begin();
}

int64_t parse_place(Reader& reader, const char* name, std::string_view text) {
  const std::string option = std::string(name).append(" ").append(text);
  if (!text.ends_with('s')) {
    return parse_number<int64_t>(text, option);
  }
  const auto seconds = parse_number<double>(text.substr(0, text.size() - 1), option);
  return frame_from(reader.timeline(), seconds);
}

}  // namespace

FrameRange seek_to_range(Reader& reader, const ReadOptions& options) {
  FrameRange range;
  if (!options.start.empty()) {
    const int64_t first = parse_place(reader, "--start", options.start);
    if (!reader.seek(first)) {
      throw Failure(kUsage, options.input, "it ends before --start " + options.start);
    }
    range.first = static_cast<uint64_t>(first);
  }
  if (!options.end.empty()) {
    const auto end = static_cast<uint64_t>(parse_place(reader, "--end", options.end));
    if (end <= range.first) {
      throw Failure(kUsage, "--end " + options.end, "no frame lies between the start and this");
    }
    range.count = end - range.first;
  }
  return range;
}

}  // namespace warpdec::inline client
