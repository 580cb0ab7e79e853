// Where each frame of audio lies, in samples from the first. Frames follow one another without a gap, as a container's
// times are rounded or jitter, until those times say clearly otherwise. A clock that jumps is joined, as the video's
// is.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "base/error.h"
#include "media/libav.h"

namespace warpdec {

class AudioClock {
 public:
  AudioClock() = default;
  // `origin` is the time of the first sample, and `format_flags` are libavformat's.
  AudioClock(int64_t origin, AVRational time_base, int sample_rate, int format_flags)
      : origin_(static_cast<double>(origin)),
        samples_in_tick_(av_q2d(time_base) * sample_rate),
        rate_(sample_rate),
        has_own_times_((format_flags & AVFMT_GENERIC_INDEX) == 0),
        may_jump_((format_flags & AVFMT_TS_DISCONT) != 0) {}

  [[nodiscard]] int64_t next() const { return next_; }
  [[nodiscard]] int64_t position_at(int64_t time) const {
    return std::llround(std::clamp((static_cast<double>(time) - origin_) * samples_in_tick_, -kLargest, kLargest));
  }
  [[nodiscard]] int64_t time_at(int64_t position) const {
    return std::llround(std::clamp(origin_ + static_cast<double>(position) / samples_in_tick_, -kLargest, kLargest));
  }

  // After a seek, where times count samples.
  void go_to(int64_t position) { next_ = position; }

  // Returns the position of the next frame. `time` may be AV_NOPTS_VALUE.
  int64_t place(int64_t time, int samples) {
    if (has_own_times_ && time != AV_NOPTS_VALUE) follow(position_at(time) + offset_ - next_, samples);
    return (next_ += samples) - samples;
  }

 private:
  static constexpr double kLargest = 0x1p56;  // keeps every sum from overflowing
  static constexpr int kLongestGapSeconds = 10, kMostSilentSeconds = 3600;

  void follow(int64_t ahead, int samples) {
    if (std::abs(ahead) <= std::max<int64_t>(rate_ / 50, int64_t{samples} * 3 / 4)) return;
    if (ahead < -rate_ / 4 || (may_jump_ && ahead > kLongestGapSeconds * rate_)) {
      offset_ -= ahead;
      return;
    }
    silent_ += ahead;
    require(silent_ <= kMostSilentSeconds * rate_, "the audio's times leave gaps of more than an hour");
    next_ += ahead;
  }

  double origin_ = 0, samples_in_tick_ = 1;
  int64_t rate_ = 1;
  bool has_own_times_ = false;  // libavformat makes up those of a file such as MP3 or WAV
  bool may_jump_ = false;
  int64_t next_ = 0;
  int64_t offset_ = 0;  // from the present clock to positions
  int64_t silent_ = 0;
};

}  // namespace warpdec
