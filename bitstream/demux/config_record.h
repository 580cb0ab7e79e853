// The decoder configuration records of ISO/IEC 14496-15, which MP4, Matroska and FLV keep apart from their packets.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace warpdec {

// Of a stream in a container. `bitstream/` does not see the packets' Codec.
enum class Coding : uint8_t { kVvc, kHevc };

struct StreamConfig {
  int length_size = 0;                  // bytes before each NAL unit of a packet, or 0 for start codes
  std::vector<uint8_t> parameter_sets;  // Annex B
};

// `bytes` is an hvcC or vvcC record, Annex B, or empty. Throws Error(kDamaged).
StreamConfig parse_stream_config(Coding coding, std::span<const uint8_t> bytes);

}  // namespace warpdec
