// Keeps audio and subtitles in step with the video, whose times the reader has repaired.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "client/libav.h"

namespace warpdec::transcode {

// The microseconds that lead from the container's times to the output's, for each stretch of the video so far. A new
// one begins where recordings were joined.
using Stretches = std::vector<int64_t>;

inline void follow_offset(int64_t offset, Stretches& stretches) {
  if (stretches.empty() || stretches.back() != offset) stretches.push_back(offset);
}

class TrackClock {
 public:
  TrackClock(const Stretches& stretches, AVRational time_base, bool may_jump)
      : stretches_(&stretches), time_base_(time_base), may_jump_(may_jump) {}

  // The output time of a track's next piece. Where `timestamp` is unknown, it follows on from the last. Empty where the
  // clock jumps, and the video, which has come to `video_seconds`, may yet do the same.
  std::optional<int64_t> place(int64_t timestamp, int64_t duration, double video_seconds);
  // For a track with long gaps, such as subtitles, which cannot tell a jump by itself.
  [[nodiscard]] int64_t place_beside_video(int64_t timestamp) const {
    return shifted(timestamp, stretches_->size() - 1);
  }
  // Silence has been put in up to that time, so the track goes on from there.
  void skip_to(int64_t time) { expected_ = std::max(expected_, time); }

 private:
  [[nodiscard]] int64_t shifted(int64_t timestamp, size_t stretch) const;
  // Seconds from the end of the last piece.
  [[nodiscard]] double step_to(int64_t time) const;
  [[nodiscard]] bool is_jump(int64_t time) const;
  std::optional<int64_t> follow_jump(int64_t timestamp, double video_seconds);

  const Stretches* stretches_;
  AVRational time_base_;
  bool may_jump_;
  size_t stretch_ = 0;
  int64_t own_offset_ = 0;  // ticks, after a jump that the video did not make
  int64_t expected_ = AV_NOPTS_VALUE;
};

}  // namespace warpdec::transcode
