// The decoder configuration records of ISO/IEC 14496-15, which MP4, Matroska and FLV keep apart from their packets.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/codec.h"

namespace warpdec {

struct StreamConfig {
  int length_size = 0;                  // bytes before each NAL unit of a packet, or 0 for start codes
  std::vector<uint8_t> parameter_sets;  // Annex B
};

// `bytes` is an hvcC or vvcC record, Annex B, or empty. Throws Error(kDamaged).
StreamConfig parse_stream_config(Codec codec, std::span<const uint8_t> bytes);

}  // namespace warpdec
