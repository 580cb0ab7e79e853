#pragma once

#include <string>
#include <vector>

#include "base/video_metadata.h"
#include "kernels/packets.h"

namespace warpdec {

// What `probe` shows, from the parameter sets of the latest picture.
struct StreamInfo {
  Codec codec = Codec::kVvc;
  FrameFormat format{};
  VideoMetadata metadata;
  std::string profile;  // "Main 10"
  std::string level;    // "5.1"
  bool high_tier = false;
  int layers = 1;
  int temporal_layers = 1;
  int output_layer_sets = 1;
  int views = 1;
  int left_view = -1;  // where the stream says which is the left eye's
  bool has_alpha = false, premultiplied = false;
  int reorder_depth = 0;
  std::vector<std::string> left_out;  // parts of the stream that are not decoded, such as "Dolby Vision metadata"
  bool dolby_vision_5 = false;        // the samples are in that profile's own colour space
};

}  // namespace warpdec
