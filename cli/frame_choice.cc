#include "cli/frame_choice.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

#include "client/input.h"

namespace warpdec::cli {
namespace {

// Containers round times to this, or finer.
constexpr double kRoundingSeconds = 0.0005;

}  // namespace

FrameChoice::FrameChoice(Reader& reader, const Arguments& arguments) : reader_(reader) {
  const std::string& every = arguments.every;
  if (!every.empty()) {
    time_step_ = parse_time(every).value_or(0);
    const char* end = every.data() + every.size();
    const bool is_count =
        time_step_ == 0 && std::from_chars(every.data(), end, frame_step_).ptr == end && frame_step_ != 0;
    if (!is_count && time_step_ < 0.001) {
      throw Failure(kUsage, "--every " + every, "give a time, such as 10s or 00:01:00, or a count of frames");
    }
  }
  range_ = seek_to_range(reader, arguments);
  if (!every.empty() && !is_feed(arguments) && arguments.queue_frames == 0) select();
}

bool FrameChoice::is_due(uint64_t place, double seconds) {
  if (time_step_ == 0) return place % frame_step_ == 0;
  if (seconds + kRoundingSeconds < due_seconds_) return false;
  due_seconds_ = (std::floor((seconds + kRoundingSeconds) / time_step_) + 1) * time_step_;
  return true;
}

void FrameChoice::select() {
  const warpdec_timeline timeline = reader_.timeline();
  const int64_t* times = timeline.timestamps + range_.first;
  for (uint64_t place = 0; place < std::min(range_.count, timeline.frames - range_.first); ++place) {
    if (is_due(place, to_seconds(times[place] - times[0], timeline.time_base))) {
      selected_.push_back(static_cast<int64_t>(range_.first + place));
    }
  }
  if (!selected_.empty()) reader_.select(selected_);
}

std::optional<FrameChoice::Chosen> FrameChoice::next() {
  while (taken_ < count()) {
    Frame frame = reader_.next();
    if (!frame) break;
    const uint64_t place = taken_++;
    if (!selected_.empty()) return Chosen{static_cast<uint64_t>(selected_[place]), std::move(frame)};
    if (place == 0) first_time_ = frame->time;
    const double seconds = to_seconds(frame->time - first_time_, frame->time_base);
    if (seconds >= range_.seconds) break;
    if (is_due(place, seconds)) return Chosen{range_.first + place, std::move(frame)};
  }
  return std::nullopt;
}

}  // namespace warpdec::cli
