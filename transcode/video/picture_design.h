// The size, format and colours that one encoder gets of an input.
#pragma once

#include "transcode/notes.h"
#include "transcode/recipe.h"
#include "transcode/video/survey.h"

namespace warpdec::transcode {

struct PictureDesign {
  PictureDesign(const AVCodec& encoder, const Recipe& recipe, const OutputSize& size, const Survey& survey,
                Notes& notes);

  // Sets all of it on an encoder.
  void describe(AVCodecContext& encoder) const;

  AVPixelFormat format;
  int width = 0, height = 0;
  AVRational sample_aspect{};
  warpdec_display display;     // of the output
  uint32_t convert_flags = 0;  // WARPDEC_CONVERT_*
  double share_of_pixels = 1;  // of the ladder's largest size

 private:
  void choose_size(const Recipe& recipe, const OutputSize& size, const Survey& survey, Notes& notes);
};

}  // namespace warpdec::transcode
