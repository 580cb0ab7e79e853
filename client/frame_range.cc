#include "client/frame_range.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <span>
#include <variant>

#include "client/failure.h"
#include "client/input.h"

namespace warpdec::inline client {
namespace {

// An index, or seconds.
using Place = std::variant<int64_t, double>;

template <typename Number>
std::optional<Number> parse_number(std::string_view digits) {
  Number value{};
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
  const bool valid = error == std::errc() && end == digits.data() + digits.size() && std::isfinite(value);
  return valid && !digits.starts_with('-') ? std::optional(value) : std::nullopt;
}

Place parse_place(const char* option, const std::string& text) {
  if (const std::optional<int64_t> index = parse_number<int64_t>(text)) return *index;
  if (const std::optional<double> seconds = parse_time(text)) return *seconds;
  throw Failure(kUsage, std::string(option) + " " + text,
                "give a frame's index, such as 120, or a time, such as 2.5s or 00:01:30");
}

// For a time, the first frame that begins then or later.
int64_t index_of(Reader& reader, const Place& place) {
  if (const auto* index = std::get_if<int64_t>(&place)) return *index;
  const warpdec_timeline timeline = reader.timeline();
  const std::span times(timeline.timestamps, static_cast<size_t>(timeline.frames));
  const auto since_start = [&](int64_t time) { return to_seconds(time - times[0], timeline.time_base); };
  return std::ranges::lower_bound(times, std::get<double>(place), {}, since_start) - times.begin();
}

}  // namespace

std::optional<double> parse_time(std::string_view text) {
  if (text.ends_with('s')) return parse_number<double>(text.substr(0, text.size() - 1));
  const size_t first = text.find(':'), last = text.rfind(':');
  if (first == std::string_view::npos) return std::nullopt;
  const bool has_hours = first != last;
  const size_t minutes_at = has_hours ? first + 1 : 0;
  const std::optional<int> hours = has_hours ? parse_number<int>(text.substr(0, first)) : 0;
  const std::optional<int> minutes = parse_number<int>(text.substr(minutes_at, last - minutes_at));
  const std::optional<double> seconds = parse_number<double>(text.substr(last + 1));
  if (!hours || !minutes || !seconds || *seconds >= 60 || (has_hours && *minutes >= 60)) return std::nullopt;
  return 3600.0 * *hours + 60.0 * *minutes + *seconds;
}

void check_range(const ReadOptions& options) {
  if (!options.start.empty()) parse_place("--start", options.start);
  if (!options.end.empty()) parse_place("--end", options.end);
}

FrameRange seek_to_range(Reader& reader, const ReadOptions& options) {
  FrameRange range;
  if (!options.start.empty()) {
    const int64_t first = index_of(reader, parse_place("--start", options.start));
    if (!reader.seek(first)) {
      throw Failure(kUsage, options.input, "it ends before --start " + options.start);
    }
    range.first = static_cast<uint64_t>(first);
  }
  if (options.end.empty()) return range;
  const Place place = parse_place("--end", options.end);
  if (std::holds_alternative<double>(place) && options.start.empty() && is_feed(options)) {
    range.seconds = std::get<double>(place);
    if (range.seconds > 0) return range;
  } else if (const auto end = static_cast<uint64_t>(index_of(reader, place)); end > range.first) {
    range.count = end - range.first;
    return range;
  }
  throw Failure(kUsage, "--end " + options.end, "no frame lies between the start and this");
}

}  // namespace warpdec::inline client
