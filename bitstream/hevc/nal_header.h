// H.265 7.3.1.2 and table 7-1.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "base/error.h"

namespace warpdec::hevc {

enum class NalType : uint8_t {
  kTrailN = 0,
  kTrailR = 1,
  kRadlN = 6,
  kRaslN = 8,
  kRaslR = 9,
  kBlaWithLeading = 16,
  kIdrWithRadl = 19,
  kIdrNoLeading = 20,
  kCra = 21,
  kVps = 32,
  kSps = 33,
  kPps = 34,
  kDelimiter = 35,
  kEndOfSequence = 36,
  kEndOfBitstream = 37,
  kPrefixSei = 39,
  kSuffixSei = 40,
  // The standard leaves these two unspecified.
  kDolbyVisionMetadata = 62,
  kDolbyVisionEnhancement = 63,
};

struct NalHeader {
  static constexpr size_t kBytes = 2;

  NalType type;
  int layer;
  int temporal_id;

  static NalHeader parse(std::span<const uint8_t> nal) {
    require(nal.size() >= kBytes && nal[0] < 0x80 && (nal[1] & 7) != 0, "a NAL unit header is broken");
    return {static_cast<NalType>(nal[0] >> 1), (nal[0] & 1) << 5 | nal[1] >> 3, (nal[1] & 7) - 1};
  }

  // Reserved types are not slices: a decoder ignores them.
  [[nodiscard]] bool is_slice() const { return type <= NalType::kRaslR || is_irap(); }
  [[nodiscard]] bool is_irap() const { return type >= NalType::kBlaWithLeading && type <= NalType::kCra; }
  [[nodiscard]] bool is_idr() const { return type == NalType::kIdrWithRadl || type == NalType::kIdrNoLeading; }
  [[nodiscard]] bool is_rasl() const { return type == NalType::kRaslN || type == NalType::kRaslR; }
  [[nodiscard]] bool is_leading() const { return type >= NalType::kRadlN && type <= NalType::kRaslR; }
  [[nodiscard]] bool is_sub_layer_non_reference() const { return !is_irap() && static_cast<int>(type) % 2 == 0; }
};

}  // namespace warpdec::hevc
