#pragma once

#include "transcode/encoding.h"
#include "transcode/machine.h"
#include "transcode/picture_maker.h"
#include "transcode/survey.h"

namespace warpdec::transcode {

// Encodes frames at one size. The first frame decides the format and the metadata.
class VideoEncoder {
 public:
  VideoEncoder(const Recipe& recipe, const OutputSize& size, const Survey& survey, const Frame& first,
               const Device& device, Notes& notes);

  // With the rotation and the light metadata, which containers keep beside the stream.
  [[nodiscard]] Owned<AVCodecParameters> parameters() const;
  [[nodiscard]] AVRational time_base() const { return encoder_->time_base; }

  // Times are in the survey's time base.
  void write(const Frame& frame, int64_t time, int64_t duration, const PacketSink& sink);
  void finish(const PacketSink& sink) { send(nullptr, sink); }

 private:
  void send(const AVFrame* picture, const PacketSink& sink);

  Owned<AVCodecContext> encoder_;
  PictureMaker maker_;
  warpdec_display display_;
  Owned<AVFrame> metadata_;  // what every picture carries; no samples
  AVRational input_time_base_;
  int64_t last_time_ = INT64_MIN, last_duration_ = 1;
};

}  // namespace warpdec::transcode
