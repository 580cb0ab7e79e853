#pragma once

#include <functional>
#include <span>
#include <vector>

#include "transcode/output/output.h"
#include "transcode/video/video_sink.h"

namespace warpdec::transcode {

// All of an input but its pictures: audio, subtitles, attachments, tags and chapters.
struct SideContents {
  std::vector<OutputStream> tracks;
  const AVDictionary* tags = nullptr;
  std::span<AVChapter* const> chapters;
  const AVStream* video = nullptr;  // for its tags
  int64_t lead = 0;                 // the first frame's time in the output, in microseconds
};

// Gives that, and follows the clock of the frames.
class SideSource {
 public:
  // Takes a packet of the track with that number.
  using Sink = std::function<void(size_t, const AVPacket&)>;

  virtual ~SideSource() = default;

  [[nodiscard]] virtual const SideContents& contents() const = 0;
  // Passes on what comes before that frame.
  virtual void advance(const FrameMark& mark, const Sink& sink) = 0;
  virtual void finish(const Sink& sink) = 0;
};

}  // namespace warpdec::transcode
