#include "media/timeline/timeline.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace warpdec {
namespace {

constexpr Ratio kDefaultRate = {25, 1};
constexpr size_t kFramesAhead = 3;
constexpr int64_t kMpegWrap = int64_t{1} << 33;
// These keep every sum from overflowing.
constexpr int64_t kLargestDuration = int64_t{1} << 32;
constexpr int64_t kLatestTime = int64_t{1} << 60;
// A shorter step back is jitter. A shorter step forward is a pause or lost data, whose gap is kept.
constexpr double kLongestJitterSeconds = 0.25;
constexpr double kLongestGapSeconds = 10, kLongestKeyframeGapSeconds = 600;
constexpr int64_t kLongestGapFrames = 10;
// More than can wait for output; the rest were dropped by the stream.
constexpr size_t kMostPassedStamps = 64;

int64_t to_ticks(double seconds, Ratio time_base) {
  const double ticks = std::round(seconds * time_base.denominator / time_base.numerator);
  return static_cast<int64_t>(std::clamp(ticks, 1.0, static_cast<double>(kLargestDuration)));
}

}  // namespace

void Timeline::begin(Ratio stated_by_stream) {
  rate_ = choose_rate(container_, stated_by_stream, cadence_);
  const Ratio rate = is_known(rate_) ? rate_ : kDefaultRate;
  time_base_ = is_known(container_.time_base) ? container_.time_base : Ratio{rate.denominator, rate.numerator};
  step_ = to_ticks(static_cast<double>(rate.denominator) / rate.numerator, time_base_);
  longest_jitter_ = to_ticks(kLongestJitterSeconds, time_base_);
  longest_gap_ = to_ticks(keyframes_only_ ? kLongestKeyframeGapSeconds : kLongestGapSeconds, time_base_);
}

void Timeline::add(const Turn& turn) {
  if (!is_known(time_base_)) begin(turn.stated_rate);
  const int64_t stamp = sorted_stamp(turn);
  const int64_t duration = turn.duration > 0 && turn.duration < kLargestDuration ? turn.duration : 0;
  if (turn.position >= latest_position_) {
    latest_position_ = turn.position;
    latest_duration_ = duration;
  }
  ++frames_since_stamp_;
  Entry entry{.duration = container_.durations_in_decoding_order ? latest_duration_ : duration};
  if (is_timestamp(stamp)) {
    entry.kind = follow_clock(stamp, turn.random_access);
    entry.wraps = wraps_;
    entry.stamp = stamp + wraps_;
  }
  entry.step = step_;
  entries_.push_back(entry);
}

// A frame takes the earliest stamp of its own and those of the pictures that it overtakes, and they keep the others in
// their order. Sound stamps stay where they are, and those in decoding order come out sorted.
int64_t Timeline::sorted_stamp(const Turn& turn) {
  const auto current = [&](int64_t position, int64_t own) {
    const auto passed = passed_stamps_.extract(position);
    return passed ? passed.mapped() : own;
  };
  const int64_t own = current(turn.position, turn.timestamp);
  if (!is_timestamp(own) || turn.overtaken.empty()) return own;
  std::vector<int64_t> positions, stamps;
  for (const auto& [position, timestamp] : turn.overtaken) {
    if (!is_timestamp(timestamp)) continue;
    positions.push_back(position);
    stamps.push_back(current(position, timestamp));
  }
  stamps.push_back(own);
  const auto earliest = std::ranges::min_element(stamps);
  const int64_t stamp = *earliest;
  stamps.erase(earliest);
  for (size_t i = 0; i < positions.size(); ++i) passed_stamps_[positions[i]] = stamps[i];
  while (passed_stamps_.size() > kMostPassedStamps) passed_stamps_.erase(passed_stamps_.begin());
  return stamp;
}

Timeline::Kind Timeline::follow_clock(int64_t stamp, bool random_access) {
  Kind kind = Kind::kTimed;
  if (last_stamp_) {
    const int64_t longest_gap = std::max(longest_gap_, kLongestGapFrames * step_) + frames_since_stamp_ * step_;
    int64_t step = stamp - *last_stamp_;
    if (step == 0 || (step < 0 && -step < longest_jitter_ && !random_access)) return Kind::kUntimed;
    for (const int64_t wrap : {kMpegWrap, -kMpegWrap}) {
      if (container_.may_jump && step + wrap > 0 && step + wrap <= longest_gap && std::abs(wraps_) < kLatestTime) {
        step += wrap;
        wraps_ += wrap;
        break;
      }
    }
    if (step < 0 || (container_.may_jump && step > longest_gap)) kind = Kind::kNewClock;
    if (step > 0) learn_step(step / frames_since_stamp_);
  }
  last_stamp_ = stamp;
  frames_since_stamp_ = 0;
  return kind;
}

// Two steps in a row that agree are the usual one from there on, and without a rate so is the first.
void Timeline::learn_step(int64_t step) {
  step = std::clamp<int64_t>(step, 1, kLargestDuration);
  const int64_t before = std::exchange(last_step_, step);
  const bool is_usual = before == 0 ? !is_known(rate_) : std::abs(step - before) <= 1;
  if (is_usual && std::abs(step - step_) > 1) step_ = step;
}

std::optional<size_t> Timeline::next_stamped(size_t from) const {
  for (size_t at = from; at < entries_.size() && at <= kFramesAhead; ++at) {
    if (entries_[at].kind != Kind::kUntimed) return at;
  }
  return std::nullopt;
}

// For a frame that no other follows on its clock.
int64_t Timeline::last_span(const Entry& entry) const { return entry.duration != 0 ? entry.duration : entry.step; }

void Timeline::place(size_t at) {
  Entry& entry = entries_[at];
  if (entry.time) return;
  const std::optional<size_t> stamped = next_stamped(at);
  const auto frames_to_stamp = static_cast<int64_t>(stamped.value_or(at) - at);
  int64_t time = 0;
  if (!last_placed_) {
    if (stamped) {
      offset_ = 0;
      time = entries_[*stamped].stamp - frames_to_stamp * entry.step;
    }
  } else {
    const int64_t last = last_placed_->time.value_or(0);
    time = last + last_span(*last_placed_);
    const bool on_clock = stamped && offset_ && entries_[*stamped].kind == Kind::kTimed &&
                          entries_[*stamped].stamp + *offset_ < kLatestTime;
    if (on_clock) {
      // Frames without a time are spread evenly up to the next that has one.
      time = last + std::max<int64_t>((entries_[*stamped].stamp + *offset_ - last) / (frames_to_stamp + 1), 1);
    } else if (stamped == at) {
      offset_ = time - entry.stamp;
    }
  }
  entry.time = time;
  entry.clock_offset = stamped == at  ? offset_.value_or(0) + entry.wraps
                       : last_placed_ ? last_placed_->clock_offset
                                      : 0;
  last_placed_ = entry;
}

std::optional<FrameTime> Timeline::take(bool at_once) {
  const bool is_decided = finished_ || !is_known(container_.time_base) || entries_.size() > kFramesAhead;
  if (entries_.empty() || !(is_decided || at_once || next_stamped(1))) return std::nullopt;
  place(0);
  if (entries_.size() > 1) place(1);
  const Entry entry = entries_.front();
  entries_.pop_front();
  const int64_t time = entry.time.value_or(0);
  return FrameTime{time, entries_.empty() ? last_span(entry) : entries_.front().time.value_or(0) - time,
                   entry.clock_offset};
}

}  // namespace warpdec
