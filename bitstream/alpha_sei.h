// The alpha channel information SEI message, which H.265 (F.14.2.8) and H.274 code alike.
#pragma once

#include <cstdint>

#include "bitstream/bit_reader.h"

namespace warpdec {

inline constexpr uint32_t kSeiAlphaChannel = 165;

// What the samples of an alpha layer mean. The defaults hold where there is no message.
struct AlphaMeaning {
  enum class Range : uint8_t {
    kFull,     // 0 is transparent, and the largest value opaque
    kLimited,  // 16 and 235 are, at 8 bits
    kOther,    // other values are, or the samples have to be altered first
  };

  bool premultiplied = false;  // the colours have been multiplied by alpha
  Range range = Range::kFull;

  // Throws Error(kUnsupported) for Range::kOther.
  void check_supported() const;
};

AlphaMeaning parse_alpha_channel(BitReader& payload);

}  // namespace warpdec
