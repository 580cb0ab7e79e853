// H.266 7.3.1.2.
#pragma once

#include <cstdint>
#include <span>

namespace warpdec::vvc {

inline constexpr int kNalHeaderBytes = 2;
inline constexpr int kMaxSublayers = 7;
inline constexpr int kMaxLayerId = 55;

// The values that have no name here are reserved or unspecified, and decoders ignore them.
enum class NalType : uint8_t {
  kTrail = 0,
  kStsa = 1,
  kRadl = 2,
  kRasl = 3,
  kIdrWithRadl = 7,
  kIdrNoLeading = 8,
  kCra = 9,
  kGdr = 10,
  kOpi = 12,
  kDci = 13,
  kVps = 14,
  kSps = 15,
  kPps = 16,
  kPrefixAps = 17,
  kSuffixAps = 18,
  kPictureHeader = 19,
  kAccessUnitDelimiter = 20,
  kEndOfSequence = 21,
  kEndOfBitstream = 22,
  kPrefixSei = 23,
  kSuffixSei = 24,
  kFillerData = 25,
};

constexpr bool is_idr(NalType type) { return type == NalType::kIdrWithRadl || type == NalType::kIdrNoLeading; }
constexpr bool is_irap(NalType type) { return is_idr(type) || type == NalType::kCra; }
constexpr bool is_irap_or_gdr(NalType type) { return is_irap(type) || type == NalType::kGdr; }
constexpr bool is_slice(NalType type) { return type <= NalType::kRasl || is_irap_or_gdr(type); }

struct NalHeader {
  NalType type = NalType::kTrail;
  int layer_id = 0;
  int temporal_id = 0;
  bool reserved = false;  // for a later version of the standard, so to be ignored
};

NalHeader parse_nal_header(std::span<const uint8_t> nal);

}  // namespace warpdec::vvc
