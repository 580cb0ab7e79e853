// Which of a container's streams to decode.
#pragma once

#include <cstdint>
#include <map>

#include "media/libav.h"

namespace warpdec {

// VVC and HEVC come first. Of several videos it takes the one that the ffmpeg program would: the largest, where being
// marked as the default counts for five million samples. A transport stream shows its streams and their sizes only as
// packets come.
class StreamChoice {
 public:
  // `stream_index` is -1 for the default video.
  StreamChoice(const AVFormatContext& container, int stream_index) : container_(container), wanted_(stream_index) {}

  [[nodiscard]] bool needs_packets() const;
  void see(const AVPacket& packet);
  // Throws Error(kUnreadable) where there is none.
  [[nodiscard]] AVStream& stream() const;

 private:
  [[nodiscard]] AVStream* best() const;
  [[nodiscard]] int64_t area_of(const AVStream& stream) const;

  const AVFormatContext& container_;
  int wanted_;
  std::map<int, int64_t> areas_, first_times_;  // by stream index
  int64_t packets_ = 0, bytes_ = 0;
  double seconds_ = 0;
};

}  // namespace warpdec
