// When each frame is shown. A container's timestamps may be missing, repeated, wrapped, in decoding order, or from
// several clocks. Every way of reading takes its times from here, so they all agree.
#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>

#include "api/internal.h"
#include "media/timeline/frame_rate.h"

namespace warpdec {

// As the fields of warpdec_frame.
struct FrameTime {
  int64_t time = 0, span = 0, clock_offset = 0;
};

// It looks at most three frames ahead, and holds nothing of earlier ones.
class Timeline {
 public:
  // With `keyframes_only`, long steps are usual.
  Timeline(const ContainerClock& container, const std::optional<Cadence>& cadence, bool keyframes_only)
      : container_(container), cadence_(cadence), keyframes_only_(keyframes_only) {}

  // Takes each frame's turn, in output order.
  void add(const Turn& turn);
  // No more will come.
  void finish() { finished_ = true; }
  // The time of the next frame. Empty while that depends on turns to come, unless a guess is wanted `at_once`.
  std::optional<FrameTime> take(bool at_once = false);

  // These two are set by the first turn. The rate may be unknown.
  [[nodiscard]] Ratio time_base() const { return time_base_; }
  [[nodiscard]] Ratio rate() const { return rate_; }

 private:
  enum class Kind : uint8_t { kUntimed, kTimed, kNewClock };
  struct Entry {
    Kind kind = Kind::kUntimed;
    int64_t stamp = 0;     // with `wraps` added
    int64_t wraps = 0;     // ticks
    int64_t duration = 0;  // as stated, or 0
    int64_t step = 1;      // the usual one at that frame
    std::optional<int64_t> time{};
    int64_t clock_offset = 0;
  };

  void begin(Ratio stated_by_stream);
  int64_t sorted_stamp(const Turn& turn);
  Kind follow_clock(int64_t stamp, bool random_access);
  void learn_step(int64_t step);
  [[nodiscard]] std::optional<size_t> next_stamped(size_t from) const;
  [[nodiscard]] int64_t last_span(const Entry& entry) const;
  void place(size_t at);

  ContainerClock container_;
  std::optional<Cadence> cadence_;
  bool keyframes_only_;
  Ratio time_base_, rate_;
  int64_t longest_jitter_ = 0, longest_gap_ = 0;  // ticks

  // Of the turns that were added.
  std::map<int64_t, int64_t> passed_stamps_;  // by position: what an overtaken picture has in place of its own
  std::optional<int64_t> last_stamp_;
  int64_t frames_since_stamp_ = 0;
  int64_t wraps_ = 0;
  int64_t step_ = 1, last_step_ = 0;
  int64_t latest_position_ = -1, latest_duration_ = 0;  // of the last packet in decoding order
  bool finished_ = false;
  std::deque<Entry> entries_;

  // Of the frames that were placed.
  std::optional<Entry> last_placed_;
  std::optional<int64_t> offset_;  // from stamps to times
};

}  // namespace warpdec
