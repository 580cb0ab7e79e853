// Closed captions travel inside the video, as the cc_data of ATSC A/53 Part 4.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "client/libav.h"
#include "transcode/notes.h"

namespace warpdec::transcode {

// A picture holds at most 31 pairs, of three bytes each.
inline constexpr size_t kMostCaptionBytes = 31 * 3;

// Gets them into one encoder's stream: by the encoder if it can, else for H.264 as SEI messages of our own.
class CaptionWriter {
 public:
  void add(std::span<const uint8_t> captions, AVFrame& picture, const AVCodecContext& encoder, Notes& notes);
  // Takes each packet of that encoder.
  void insert_into(AVPacket& packet);

 private:
  std::map<int64_t, std::vector<uint8_t>> units_;  // by the picture's time
};

}  // namespace warpdec::transcode
