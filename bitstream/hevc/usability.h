// What the VUI says about display, and the timing syntax that it shares with the VPS: H.265 E.2.
#pragma once

#include "base/video_metadata.h"
#include "bitstream/bit_reader.h"

namespace warpdec::hevc {

// The part of hrd_parameters() that is common to all sub-layers, as far as it decides the length of the rest.
struct HrdKinds {
  int models = 0;  // NAL, VCL, or both
  bool sub_pictures = false;
};

// The picture rate.
Ratio parse_timing(BitReader& reader);
HrdKinds parse_hrd_kinds(BitReader& reader);
void skip_hrd_sub_layers(BitReader& reader, const HrdKinds& kinds, int sub_layers);
void parse_vui(BitReader& reader, int sub_layers, VideoMetadata& metadata);

}  // namespace warpdec::hevc
