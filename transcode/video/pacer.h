#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "transcode/recipe.h"
#include "transcode/video/survey.h"

namespace warpdec::transcode {

// A frame of the output.
struct Showing {
  int64_t time = 0, duration = 0;  // from the first frame, in the pacer's time base
  bool key = false;
  bool repeats_last = false;  // it fills a gap before the input's frame
};

// Decides when the output has a frame, and which are key frames: the first in each interval of about two seconds. So
// all sizes of a ladder have the same. A pacer that starts at a key frame goes on as one would that had seen all.
class Pacer {
 public:
  Pacer(const Recipe& recipe, const Survey& survey);

  [[nodiscard]] AVRational time_base() const { return time_base_; }
  [[nodiscard]] AVRational frame_rate() const { return frame_rate_; }
  [[nodiscard]] int frames_in_interval() const { return frames_in_interval_; }
  [[nodiscard]] double interval_seconds() const { return interval_ * av_q2d(time_base_); }

  // Takes the next frame's `time` and `time_span`. With --fps it may be shown never, or several times.
  const std::vector<Showing>& show(int64_t time, int64_t span);

 private:
  void show_at_fixed_rate(double start, double end);
  void show_steadily(int64_t start, int64_t end, bool repeats_last);
  void add(int64_t time, int64_t duration, bool repeats_last);

  AVRational input_time_base_, time_base_, frame_rate_;
  int64_t first_time_;
  bool has_fixed_rate_, fills_gaps_;
  int frames_in_interval_;
  double step_, input_step_, interval_;  // ticks

  std::optional<int64_t> end_;  // of the last showing
  int64_t last_interval_ = -1;
  std::vector<Showing> showings_;
};

}  // namespace warpdec::transcode
