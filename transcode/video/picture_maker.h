#pragma once

#include <cstdint>
#include <vector>

#include "client/libav.h"
#include "client/yuv_mixer.h"
#include "warpdec/convert.hpp"

namespace warpdec::transcode {

// Turns decoded frames into the AVFrames that an encoder takes.
class PictureMaker {
 public:
  // `flags` are WARPDEC_CONVERT_UPRIGHT and WARPDEC_CONVERT_TONE_MAP.
  explicit PictureMaker(const Context& context, uint32_t flags = 0) : converter_(context), flags_(flags) {}

  // A picture of the encoder's size and format: on the device if it has `hw_frames_ctx`; else the frame's own memory if
  // that will do; else a converted copy.
  Owned<AVFrame> make(const Frame& frame, const AVCodecContext& encoder);

  // Scales and converts into a picture's memory. For one of libavutil's CUDA frames that is a kernel on the default
  // stream, on which libavcodec's encoders read it.
  void fill(const Frame& frame, AVFrame& picture);

 private:
  [[nodiscard]] bool can_lend(const Frame& frame, const AVCodecContext& encoder) const;

  Converter converter_;
  uint32_t flags_;
  Owned<AVFrame> reused_;
  std::vector<uint16_t> unwanted_chroma_;
  YuvMixer mixer_;
};

}  // namespace warpdec::transcode
