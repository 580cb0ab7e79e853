// What the VPS and the VUI say about display: H.265 7.3.2.1 and E.2.
#pragma once

#include "base/video_metadata.h"
#include "bitstream/bit_reader.h"

namespace warpdec::hevc {

// The base layer's decoding needs nothing from it.
struct Vps {
  int id = 0;
  int layers = 1;
  Ratio picture_rate;
};

Vps parse_vps(BitReader& reader);
void parse_vui(BitReader& reader, int sub_layers, VideoMetadata& metadata);

}  // namespace warpdec::hevc
