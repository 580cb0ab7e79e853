#pragma once

#include <string>
#include <utility>
#include <vector>

#include "client/libav.h"
#include "transcode/options.h"

struct AVOutputFormat;

namespace warpdec::transcode {

// Of the picture as it is shown. A side of 0 keeps the proportions, and two keep the size.
struct OutputSize {
  int width = 0, height = 0;
  std::string label;  // as given
};

// What to make of every input: the options, checked and looked up.
struct Recipe {
  // Throws Failure where no input could be transcoded so.
  explicit Recipe(const Options& given);

  // Gives an encoder the user's options.
  void apply_options(AVCodecContext& context) const;
  // All that decides the output of this size, as text.
  [[nodiscard]] std::string describe(const OutputSize& size) const;

  ReadOptions decoding;
  const AVCodec* encoder;
  const AVCodec* audio_encoder = nullptr;  // null to copy where the container allows
  AVPixelFormat pixel_format = AV_PIX_FMT_NONE;
  const AVOutputFormat* container = nullptr;
  std::string extension;
  std::vector<OutputSize> sizes;
  std::vector<std::pair<std::string, std::string>> options;
};

}  // namespace warpdec::transcode
