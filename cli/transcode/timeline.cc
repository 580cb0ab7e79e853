#include "cli/transcode/timeline.h"

namespace warpdec::cli {
namespace {

// A shorter step back is jitter, and a shorter step forward is lost data, whose gap is kept.
constexpr double kJumpBackSeconds = 0.25;
constexpr double kJumpForwardSeconds = 10;

}  // namespace

int64_t TrackClock::place(int64_t timestamp, int64_t duration) {
  int64_t time = expected_ != AV_NOPTS_VALUE ? expected_ : 0;
  if (timestamp != AV_NOPTS_VALUE) {
    if (is_jump(shifted(timestamp, stretch_))) {
      std::vector<int64_t>& offsets = timeline_->offsets;
      // A jump that no other track has met, such as one wrong timestamp, gets an offset of its own.
      do {
        ++stretch_;
      } while (stretch_ < offsets.size() && is_jump(shifted(timestamp, stretch_)));
      if (stretch_ == offsets.size()) {
        offsets.push_back(av_rescale_q(av_sat_sub64(expected_, timestamp), time_base_, AV_TIME_BASE_Q));
      }
    }
    time = shifted(timestamp, stretch_);
  }
  expected_ = av_sat_add64(time, duration);
  return time;
}

int64_t TrackClock::place_beside(const TrackClock& leader, int64_t timestamp) const {
  return shifted(timestamp, leader.stretch_);
}

int64_t TrackClock::shifted(int64_t timestamp, size_t stretch) const {
  return av_sat_add64(timestamp, av_rescale_q(timeline_->offsets[stretch], AV_TIME_BASE_Q, time_base_));
}

bool TrackClock::is_jump(int64_t time) const {
  const double step = static_cast<double>(av_sat_sub64(time, expected_)) * av_q2d(time_base_);
  return timeline_->may_jump && expected_ != AV_NOPTS_VALUE && (step < -kJumpBackSeconds || step > kJumpForwardSeconds);
}

}  // namespace warpdec::cli
