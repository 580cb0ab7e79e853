#pragma once

#include <span>
#include <string>

#include "transcode/encoding.h"
#include "transcode/machine.h"
#include "transcode/output/output.h"
#include "transcode/video/captions.h"
#include "transcode/video/pacer.h"
#include "transcode/video/picture_design.h"
#include "transcode/video/picture_maker.h"

namespace warpdec::transcode {

// What the encoders of one input have in common. All of it must outlive them.
struct EncodingTask {
  const Recipe& recipe;
  const Survey& survey;
  const Pacer& pacer;
  const Device& device;
};

// Encodes frames at one size.
class VideoEncoder {
 public:
  VideoEncoder(const AVCodec& codec, const EncodingTask& task, const OutputSize& size, Notes& notes);
  // With the first of them that opens for this picture. Else it throws what the first one did.
  static VideoEncoder open(std::span<const AVCodec* const> codecs, const EncodingTask& task, const OutputSize& size,
                           Notes& notes);

  [[nodiscard]] const AVCodec& codec() const { return *encoder_->codec; }
  // With the rotation and the light metadata, which containers keep beside the stream.
  [[nodiscard]] OutputStream describe() const;
  // The packets of two encoders can follow one another in a stream if these are equal.
  [[nodiscard]] std::string headers() const;

  void write(const Frame& frame, const Showing& showing, std::span<const uint8_t> captions, Notes& notes,
             const PacketSink& sink);
  void finish(const PacketSink& sink) { send(nullptr, sink); }

 private:
  void send(const AVFrame* picture, const PacketSink& sink);

  PictureDesign design_;
  Owned<AVCodecContext> encoder_;
  PictureMaker maker_;
  CaptionWriter captions_;
  Owned<AVFrame> metadata_;  // what every picture carries; no samples
  AVRational input_time_base_;
  bool forces_key_frames_;
  int64_t last_time_ = INT64_MIN, last_duration_ = 1;
};

}  // namespace warpdec::transcode
