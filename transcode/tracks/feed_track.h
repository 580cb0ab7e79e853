#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <string>

#include "transcode/recipe.h"
#include "transcode/tracks/audio_encoder.h"
#include "transcode/tracks/audio_tap.h"
#include "transcode/tracks/track_clock.h"
#include "transcode/video/survey.h"
#include "transcode/video/video_sink.h"

namespace warpdec::transcode {

// One audio track of a feed. It is encoded anew without a break, with silence for what is lost, whatever the sender
// changes.
class FeedTrack {
 public:
  struct Source {
    AudioTap& tap;
    size_t track;
    std::string name;  // for notes
    // Until then it waits for the first sound, whose rate and layout the track takes.
    std::chrono::steady_clock::time_point deadline;
  };

  FeedTrack(Source source, const Survey& survey, const Recipe& recipe, Notes& notes);
  FeedTrack(const FeedTrack&) = delete;
  FeedTrack& operator=(const FeedTrack&) = delete;

  [[nodiscard]] const AVCodecContext& context() const { return encoder_.context(); }
  // As a SideSource's.
  void advance(const FrameMark& mark, const PacketSink& sink);
  void finish(const PacketSink& sink);

 private:
  AudioEncoder open_encoder(const Recipe& recipe);
  // Decodes packets until it has a frame, with its `pts` in microseconds. Returns false if none has come by then.
  bool has_frame(std::chrono::steady_clock::time_point deadline = {});
  void decode(const AudioTap::Packet& taken);
  void decode_frame(const AVPacket& packet);
  // Returns false where the next frame has not come, or must wait for the video.
  bool pass_frame(const PacketSink& sink);
  void fill_to(int64_t time, const PacketSink& sink);

  Source source_;
  Notes& notes_;
  int64_t first_time_, frame_duration_;  // of the video. All times here are in microseconds

  std::shared_ptr<const AudioTap::Origin> origin_;
  Owned<AVCodecParserContext> parser_;
  Owned<AVCodecContext> decoder_;  // null where libavcodec has none
  std::deque<Owned<AVFrame>> frames_;

  Stretches stretches_;
  TrackClock clock_{stretches_, AV_TIME_BASE_Q, true};
  bool has_begun_ = false;
  int64_t video_time_ = 0, end_ = 0;  // how far each has come in the output

  AudioEncoder encoder_;  // last, as opening it decodes
};

}  // namespace warpdec::transcode
