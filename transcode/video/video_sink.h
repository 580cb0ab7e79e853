#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "client/libav.h"
#include "transcode/notes.h"

namespace warpdec::transcode {

// How far the video has come, in microseconds.
struct FrameMark {
  int64_t time = 0;          // since the first frame
  int64_t clock_offset = 0;  // as in warpdec_frame
};

// Takes encoded video: an output does, and so does the record of a piece that will join one later.
class VideoSink {
 public:
  virtual ~VideoSink() = default;

  // Comes before each frame goes into the encoders.
  virtual void advance(const FrameMark& mark) = 0;
  // The packet's `time_base` is set, and its times count from the first frame.
  virtual void write(size_t size_number, AVPacket& packet) = 0;
};

// What became of some of an input's frames.
struct VideoTally {
  void add(const VideoTally& later) {
    frames += later.frames;
    damaged_frames += later.damaged_frames;
    if (first_fault.empty()) first_fault = later.first_fault;
    notes.add(later.notes);
  }

  uint64_t frames = 0, damaged_frames = 0;
  std::string first_fault;
  Notes notes;
};

}  // namespace warpdec::transcode
