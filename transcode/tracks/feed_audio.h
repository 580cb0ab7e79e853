#pragma once

#include <deque>
#include <memory>
#include <optional>

#include "transcode/tracks/audio_encoder.h"
#include "transcode/tracks/audio_tap.h"
#include "transcode/tracks/side_source.h"
#include "transcode/tracks/track_clock.h"
#include "transcode/video/survey.h"

namespace warpdec::transcode {

// The side source of a feed. Its audio is encoded anew as one unbroken track, with silence for what is lost, whatever
// the sender changes.
class FeedAudio final : public SideSource {
 public:
  // Waits a moment for the first sound, whose rate and layout the track takes.
  FeedAudio(AudioTap& tap, const Survey& survey, const Recipe& recipe, Notes& notes);
  FeedAudio(const FeedAudio&) = delete;
  FeedAudio& operator=(const FeedAudio&) = delete;

  [[nodiscard]] const SideContents& contents() const override { return contents_; }
  void advance(const FrameMark& mark, const Sink& sink) override;
  void finish(const Sink& sink) override;

 private:
  // Decodes packets until it has a frame, with its `pts` in microseconds. Returns false if none has come by then.
  bool has_frame(std::chrono::steady_clock::time_point deadline = {});
  void decode(const AudioTap::Packet& taken);
  void decode_frame(const AVPacket& packet);
  // Returns false where the next frame has not come, or must wait for the video.
  bool pass_frame(const PacketSink& sink);
  void fill_to(int64_t time, const PacketSink& sink);

  AudioTap& tap_;
  Notes& notes_;
  int64_t first_time_, frame_duration_;  // of the video. All times here are in microseconds
  AudioTap::Description description_;
  SideContents contents_;

  std::shared_ptr<const AudioTap::Origin> origin_;
  std::unique_ptr<AVCodecParserContext, void (*)(AVCodecParserContext*)> parser_{nullptr, av_parser_close};
  Owned<AVCodecContext> decoder_;  // null where libavcodec has none
  std::deque<Owned<AVFrame>> frames_;
  std::optional<AudioEncoder> encoder_;

  Stretches stretches_;
  TrackClock clock_{stretches_, AV_TIME_BASE_Q, true};
  bool has_begun_ = false;
  int64_t video_time_ = 0, end_ = 0;  // how far each has come in the output
};

}  // namespace warpdec::transcode
