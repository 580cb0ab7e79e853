#include "transcode/tracks/track_clock.h"

#include <cmath>

namespace warpdec::transcode {
namespace {

// A shorter step back is jitter, and a shorter step forward is lost data, whose gap is kept.
constexpr double kJumpBackSeconds = 0.25;
constexpr double kJumpForwardSeconds = 10;

}  // namespace

std::optional<int64_t> TrackClock::place(int64_t timestamp, int64_t duration, double video_seconds) {
  std::optional<int64_t> time = expected_ != AV_NOPTS_VALUE ? expected_ : 0;
  if (timestamp != AV_NOPTS_VALUE) {
    time = av_sat_add64(shifted(timestamp, stretch_), own_offset_);
    if (is_jump(*time)) time = follow_jump(timestamp, video_seconds);
  }
  if (time) expected_ = av_sat_add64(*time, duration);
  return time;
}

std::optional<int64_t> TrackClock::follow_jump(int64_t timestamp, double video_seconds) {
  for (size_t stretch = stretch_; stretch < stretches_->size(); ++stretch) {
    // The tracks of a recording do not begin or end together, so on a new stretch they may overlap.
    const int64_t time = shifted(timestamp, stretch);
    if (stretch == stretch_ ? !is_jump(time) : std::abs(step_to(time)) <= kJumpForwardSeconds) {
      stretch_ = stretch;
      own_offset_ = 0;
      return time;
    }
  }
  if (video_seconds < static_cast<double>(expected_) * av_q2d(time_base_) + kJumpForwardSeconds) return std::nullopt;
  own_offset_ = av_sat_sub64(expected_, shifted(timestamp, stretch_));
  return expected_;
}

int64_t TrackClock::shifted(int64_t timestamp, size_t stretch) const {
  return av_sat_add64(timestamp, av_rescale_q((*stretches_)[stretch], AV_TIME_BASE_Q, time_base_));
}

double TrackClock::step_to(int64_t time) const {
  return static_cast<double>(av_sat_sub64(time, expected_)) * av_q2d(time_base_);
}

bool TrackClock::is_jump(int64_t time) const {
  if (expected_ == AV_NOPTS_VALUE || (!may_jump_ && stretches_->size() == 1)) return false;
  return step_to(time) < -kJumpBackSeconds || (may_jump_ && step_to(time) > kJumpForwardSeconds);
}

}  // namespace warpdec::transcode
