// The NAL unit header of H.264, and its configuration record.
#pragma once

#include <cstdint>
#include <span>

#include "bitstream/config_record.h"

namespace warpdec::h264 {

// Table 7-1.
enum class NalType : uint8_t {
  kSlice = 1,
  kPartitionA = 2,
  kPartitionC = 4,
  kIdrSlice = 5,
  kSei = 6,
  kSps = 7,
  kPps = 8,
  kDelimiter = 9
};

// No unit is empty.
inline NalType type_of(std::span<const uint8_t> nal) { return static_cast<NalType>(nal[0] & 0x1F); }
inline bool is_reference(std::span<const uint8_t> nal) { return (nal[0] & 0x60) != 0; }
inline bool has_slice_header(NalType type) {
  return type == NalType::kSlice || type == NalType::kPartitionA || type == NalType::kIdrSlice;
}

// `bytes` is an avcC record, Annex B, or empty. Throws Error(kDamaged).
StreamConfig parse_config(std::span<const uint8_t> bytes);

}  // namespace warpdec::h264
