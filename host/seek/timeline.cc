#include "host/seek/timeline.h"

#include <algorithm>
#include <cstdlib>
#include <numeric>

namespace warpdec {
namespace {

constexpr Ratio kDefaultRate = {25, 1};
constexpr int64_t kMpegWrap = int64_t{1} << 33;
// Larger times and durations count as missing, so that no sum overflows.
constexpr int64_t kLargestTime = int64_t{1} << 53;
constexpr int64_t kLargestDuration = int64_t{1} << 32;
// No stream reorders across so many frames, so a longer step back is a new clock.
constexpr int64_t kLongestReordering = 256;

struct Stamp {
  int64_t time, duration;
};

bool is_timed(const IndexedFrame& frame) { return frame.timestamp > -kLargestTime && frame.timestamp < kLargestTime; }

// The usual step between frames, from the stated rate or else from the times.
int64_t nominal_duration(std::span<const IndexedFrame> frames, Ratio time_base, Ratio rate) {
  if (rate.numerator == 0 || rate.denominator == 0) {
    std::vector<int64_t> times;
    for (const IndexedFrame& frame : frames) {
      if (is_timed(frame)) times.push_back(frame.timestamp);
    }
    std::ranges::sort(times);
    times.erase(std::unique(times.begin(), times.end()), times.end());
    if (times.size() > 1) {
      std::adjacent_difference(times.begin(), times.end(), times.begin());
      std::sort(times.begin() + 1, times.end());
      const int64_t median = std::min(times[(times.size() + 1) / 2], kLargestDuration);
      return std::max<int64_t>(median / (std::ssize(frames) / std::ssize(times)), 1);
    }
    rate = kDefaultRate;
  }
  const uint64_t units =
      uint64_t{time_base.denominator} * rate.denominator / (uint64_t{time_base.numerator} * rate.numerator);
  return static_cast<int64_t>(std::clamp<uint64_t>(units, 1, kLargestDuration));
}

// The frames' own times, put on one clock and sorted. In decoding order, a random-access picture is later than all
// before it, whichever order the times are in.
std::vector<Stamp> sorted_stamps(std::span<const IndexedFrame> frames, int64_t nominal) {
  std::vector<IndexedFrame> decoded(frames.begin(), frames.end());
  std::ranges::sort(decoded, {}, &IndexedFrame::position);
  std::vector<Stamp> stamps;
  int64_t offset = 0;
  int64_t latest = 0;
  for (const IndexedFrame& frame : decoded) {
    if (!is_timed(frame)) continue;
    int64_t time = frame.timestamp + offset;
    if (!stamps.empty()) {
      const int64_t reach = nominal * kLongestReordering;
      for (const int64_t wrap : {kMpegWrap, -kMpegWrap}) {
        if (std::abs(time + wrap - latest) < std::min(reach, kMpegWrap / 4)) time += wrap;
      }
      if (time < latest - (frame.random_access ? 0 : reach)) time = latest + nominal;
    }
    time = std::clamp(time, -kLargestTime, kLargestTime);
    offset = time - frame.timestamp;
    latest = stamps.empty() ? time : std::max(latest, time);
    stamps.push_back({time, frame.duration > 0 && frame.duration < kLargestDuration ? frame.duration : 0});
  }
  std::ranges::stable_sort(stamps, {}, &Stamp::time);
  return stamps;
}

// Spreads the frames without a time evenly between those with one, and at the nominal step beyond them.
void fill_gaps(std::span<const int64_t> timed, int64_t nominal, std::vector<int64_t>& times) {
  const int64_t first = timed.empty() ? 0 : timed.front();
  const int64_t last = timed.empty() ? 0 : timed.back();
  for (int64_t i = first - 1; i >= 0; --i) times[i] = times[i + 1] - nominal;
  for (int64_t i = last + 1; i < std::ssize(times); ++i) times[i] = times[i - 1] + nominal;
  for (size_t k = 1; k < timed.size(); ++k) {
    for (int64_t i = timed[k - 1] + 1; i < timed[k]; ++i) {
      times[i] = times[i - 1] + (times[timed[k]] - times[i - 1]) / (timed[k] - i + 1);
    }
  }
  for (size_t i = 1; i < times.size(); ++i) times[i] = std::max(times[i], times[i - 1] + 1);
}

}  // namespace

Timeline make_timeline(std::span<const IndexedFrame> frames, Ratio time_base, Ratio frame_rate) {
  if (time_base.numerator == 0 || time_base.denominator == 0) {
    if (frame_rate.numerator == 0 || frame_rate.denominator == 0) frame_rate = kDefaultRate;
    time_base = {frame_rate.denominator, frame_rate.numerator};
  }
  const int64_t nominal = nominal_duration(frames, time_base, frame_rate);
  const std::vector<Stamp> stamps = sorted_stamps(frames, nominal);

  Timeline timeline{time_base, std::vector<int64_t>(frames.size()), std::vector<int64_t>(frames.size()), {}};
  std::vector<int64_t> timed;
  auto stamp = stamps.begin();
  for (int64_t i = 0; i < std::ssize(frames); ++i) {
    timeline.random_access.push_back(frames[i].random_access ? 1 : 0);
    if (!is_timed(frames[i])) continue;
    if (timed.empty() || stamp->time > timeline.timestamps[timed.back()]) {
      timeline.timestamps[i] = stamp->time;
      timeline.durations[i] = stamp->duration;
      timed.push_back(i);
    }
    ++stamp;
  }
  fill_gaps(timed, nominal, timeline.timestamps);
  std::ranges::replace(timeline.durations, int64_t{0}, nominal);
  return timeline;
}

}  // namespace warpdec
