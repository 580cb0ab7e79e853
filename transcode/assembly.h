#pragma once

#include <memory>
#include <span>
#include <vector>

#include "transcode/tracks/side_source.h"
#include "transcode/video/video_pass.h"

namespace warpdec::transcode {

// Brings an input's encoded video and its side source together, in each of its outputs.
class Assembly final : public VideoSink {
 public:
  // The pass has the destinations' sizes, in their order.
  Assembly(std::span<const Destination* const> destinations, const Recipe& recipe, const VideoPass& pass,
           SideSource& side, Notes& notes);
  Assembly(const Assembly&) = delete;
  Assembly& operator=(const Assembly&) = delete;

  void advance(const FrameMark& mark) override { side_.advance(mark, to_all_); }
  void write(size_t size_number, AVPacket& packet) override;
  // Finishes the other tracks, and then the outputs.
  Outcome commit(const VideoTally& tally);

 private:
  struct Video {
    OutputStream description;
    Output* output = nullptr;
    size_t stream = 0;
    int64_t last_decoding_time = INT64_MIN;
  };
  struct Target {
    std::unique_ptr<Output> output;
    size_t first_track;  // the number of the stream after its videos
  };

  SideSource& side_;
  Notes& notes_;
  std::vector<Video> videos_;
  std::vector<Target> targets_;
  SideSource::Sink to_all_;
};

}  // namespace warpdec::transcode
