#pragma once

#include "transcode/destination.h"
#include "transcode/side_streams.h"
#include "transcode/video_encoder.h"

namespace warpdec::transcode {

// One output being written: an encoder, a muxer, and a file that has no name until commit().
class Rendition {
 public:
  Rendition(const Destination& destination, const Recipe& recipe, VideoEncoder encoder, const SideStreams& others);

  void write_frame(const Frame& frame, int64_t time, int64_t duration);
  void write_packet(int stream, const AVPacket& packet) { muxer_.write(stream, packet); }
  void commit(const Outcome& outcome);

 private:
  const Destination& destination_;
  VideoEncoder encoder_;
  OutputFile file_;
  Muxer muxer_;
};

}  // namespace warpdec::transcode
