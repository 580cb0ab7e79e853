#pragma once

#include <span>
#include <string>
#include <vector>

#include "client/libav.h"
#include "client/picture_size.h"
#include "transcode/options.h"
#include "transcode/video/encoder_options.h"

namespace warpdec::transcode {

// A rung of the ladder.
struct OutputSize {
  PictureSize picture;
  int64_t cap = 0;    // bits a second, where the user set one
  std::string label;  // as given, without the cap
};

enum class Packaging { kFile, kHls, kDash, kAddress };

// What to make of every input: the options, checked and looked up. It is the same on every node of a cluster.
struct Recipe {
  // Throws Failure where no input could be transcoded so.
  explicit Recipe(const Options& given);

  [[nodiscard]] bool is_segmented() const { return packaging == Packaging::kHls || packaging == Packaging::kDash; }
  // Whether players join it anywhere, and so read none of what a file's header holds.
  [[nodiscard]] bool is_streamed() const { return packaging != Packaging::kFile; }

  // All that was asked of an output with these sizes, as text.
  [[nodiscard]] std::string describe(std::span<const OutputSize> output_sizes) const;
  // What release 0.1 may have written for the same request. It named the encoder that it chose.
  [[nodiscard]] std::vector<std::string> earlier_descriptions(const OutputSize& size) const;

  Options asked;
  ReadOptions decoding;
  bool has_feed = false;  // as its one input

  std::string folder;       // for the outputs, or else
  std::string only_output;  // a file or an address
  std::string report;       // empty for none
  Packaging packaging = Packaging::kFile;
  const AVOutputFormat* container = nullptr;
  std::string extension;

  std::vector<const AVCodec*> encoders;  // best first; each takes the options and fits the container
  EncoderOptions options;
  AVPixelFormat pixel_format = AV_PIX_FMT_NONE;
  std::vector<OutputSize> sizes;
  AVRational fps{0, 1};                    // 0 keeps the times
  const AVCodec* audio_encoder = nullptr;  // null unless one was named

 private:
  void choose_outputs();
  void choose_encoders();
  [[nodiscard]] std::string describe_additions(std::span<const OutputSize> output_sizes) const;
};

}  // namespace warpdec::transcode
