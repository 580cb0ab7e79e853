// From an input's timestamps to an output's.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "cli/libav.h"

namespace warpdec::cli {

// What all tracks of an input share. The clock of a transport stream starts anywhere, and jumps where recordings were
// joined. The first track to meet a jump decides the new offset, and the others take the same, so they stay in step.
struct Timeline {
  bool may_jump = false;
  std::vector<int64_t> offsets = {0};  // microseconds to add, for each stretch between jumps
};

class TrackClock {
 public:
  TrackClock(Timeline& timeline, AVRational time_base) : timeline_(&timeline), time_base_(time_base) {}

  // The output time of a track's next piece. Where `timestamp` is unknown, it follows on from the last.
  int64_t place(int64_t timestamp, int64_t duration);
  // For a track with long gaps, such as subtitles, which cannot tell a jump by itself.
  [[nodiscard]] int64_t place_beside(const TrackClock& leader, int64_t timestamp) const;

 private:
  [[nodiscard]] int64_t shifted(int64_t timestamp, size_t stretch) const;
  [[nodiscard]] bool is_jump(int64_t time) const;

  Timeline* timeline_;
  AVRational time_base_;
  size_t stretch_ = 0;
  int64_t expected_ = AV_NOPTS_VALUE;
};

}  // namespace warpdec::cli
