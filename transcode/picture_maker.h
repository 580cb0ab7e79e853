#pragma once

#include <cstdint>
#include <vector>

#include "client/libav.h"
#include "warpdec/convert.hpp"

namespace warpdec::transcode {

// Turns decoded frames into the AVFrames that an encoder takes.
class PictureMaker {
 public:
  explicit PictureMaker(const Context& context) : converter_(context) {}

  // A picture of the encoder's size and format: on the device if it has `hw_frames_ctx`; else the frame's own memory if
  // that will do; else a converted copy.
  Owned<AVFrame> make(const Frame& frame, const AVCodecContext& encoder);

  // Scales and converts into a picture's memory. For one of libavutil's CUDA frames that is a kernel on the default
  // stream, on which libavcodec's encoders read it.
  void fill(const Frame& frame, AVFrame& picture);

 private:
  Converter converter_;
  Owned<AVFrame> reused_;
  std::vector<uint16_t> unwanted_chroma_;
};

}  // namespace warpdec::transcode
