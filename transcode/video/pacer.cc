#include "transcode/video/pacer.h"

#include <algorithm>
#include <cmath>

namespace warpdec::transcode {
namespace {

constexpr double kKeySeconds = 2;
constexpr int kMostFramesInInterval = 2000;
// A stream that players join has no frame that lasts longer than the first. A gap beyond the second is taken for a
// false timestamp, and the rest of it is not filled.
constexpr double kLongestFrameSeconds = 0.5, kLongestFillSeconds = 600;
constexpr double kShortestFillStepSeconds = 1.0 / 120;

// Fine enough to put the video in step with the audio.
AVRational time_base_for(AVRational rate) { return {1, rate.num * ((10'000 + rate.num - 1) / rate.num)}; }

}  // namespace

Pacer::Pacer(const Recipe& recipe, const Survey& survey)
    : input_time_base_(survey.time_base),
      time_base_(recipe.fps.num != 0 ? time_base_for(recipe.fps) : survey.time_base),
      frame_rate_(recipe.fps.num != 0 ? recipe.fps : survey.frame_rate),
      first_time_(survey.first_time),
      has_fixed_rate_(recipe.fps.num != 0),
      fills_gaps_(recipe.is_streamed()),
      frames_in_interval_(static_cast<int>(
          std::clamp<double>(std::round(kKeySeconds * av_q2d(frame_rate_)), 1, kMostFramesInInterval))),
      step_(1 / (av_q2d(frame_rate_) * av_q2d(time_base_))),
      input_step_(1 / (av_q2d(survey.frame_rate) * av_q2d(time_base_))),
      interval_(frames_in_interval_ < kMostFramesInInterval ? frames_in_interval_ * step_
                                                            : kKeySeconds / av_q2d(time_base_)) {}

const std::vector<Showing>& Pacer::show(int64_t time, int64_t span) {
  showings_.clear();
  const int64_t start = time - first_time_;
  const int64_t end = start + std::max<int64_t>(span, 1);
  if (has_fixed_rate_) {
    const double scale = av_q2d(input_time_base_) / av_q2d(time_base_);
    show_at_fixed_rate(static_cast<double>(start) * scale, static_cast<double>(end) * scale);
  } else if (fills_gaps_) {
    // While a feed pauses, a frame's span is a guess, so a gap shows only with the frame after it.
    if (end_ && static_cast<double>(start - *end_) > 1.5 * step_ &&
        static_cast<double>(start - *end_) * av_q2d(time_base_) > kLongestFrameSeconds) {
      show_steadily(*end_, start, true);
    }
    show_steadily(start, end, false);
  } else {
    add(start, end - start, false);
  }
  return showings_;
}

// Each tick of the output's clock takes the frame that is shown then, or that comes within the jitter of timestamps.
void Pacer::show_at_fixed_rate(double start, double end) {
  const int64_t step = std::llround(step_);
  const double jitter = std::min(step_, input_step_) / 2;
  const auto tick_from = [&](double time) {
    return static_cast<int64_t>(std::clamp(std::ceil((time - jitter) / step_), 0.0, 0x1p60 / step_)) * step;
  };
  const int64_t own = tick_from(start), stop = std::max(tick_from(end), step);
  const auto longest = static_cast<int64_t>(kLongestFillSeconds / av_q2d(time_base_));
  int64_t tick = end_ && own - *end_ <= longest ? *end_ : own;
  for (; tick < stop && tick - own <= longest; tick += step) add(tick, step, tick < own);
}

void Pacer::show_steadily(int64_t start, int64_t end, bool repeats_last) {
  const double second = 1 / av_q2d(time_base_), length = static_cast<double>(end - start);
  const bool is_long = length > kLongestFrameSeconds * second && length <= kLongestFillSeconds * second;
  const double step = std::max({step_, kShortestFillStepSeconds * second, 1.0});
  const int64_t count = is_long ? std::max<int64_t>(std::llround(length / step), 1) : 1;
  for (int64_t part = 0; part < count; ++part) {
    const int64_t from = av_rescale(end - start, part, count);
    add(start + from, av_rescale(end - start, part + 1, count) - from, repeats_last);
  }
}

void Pacer::add(int64_t time, int64_t duration, bool repeats_last) {
  const auto interval = static_cast<int64_t>(std::min((static_cast<double>(time) + step_ / 2) / interval_, 0x1p60));
  showings_.push_back({time, duration, interval != last_interval_, repeats_last});
  last_interval_ = interval;
  end_ = time + duration;
}

}  // namespace warpdec::transcode
