#include "bitstream/alpha_sei.h"

#include "base/error.h"

namespace warpdec {

void AlphaMeaning::check_supported() const {
  if (range != Range::kOther) return;
  throw Error(
      ErrorKind::kUnsupported,
      "alpha with its own transparent and opaque values, or with a threshold or an increment, is not supported");
}

AlphaMeaning parse_alpha_channel(BitReader& payload) {
  AlphaMeaning meaning;
  if (payload.flag()) return meaning;            // cancelled
  meaning.premultiplied = payload.bits(3) == 1;  // alpha_channel_use_idc
  // The depth only scales the two values here: x265 states 8 bits whatever the layer has.
  const int extra_bits = static_cast<int>(payload.bits(3));
  const uint32_t transparent = payload.bits(extra_bits + 9);
  const uint32_t opaque = payload.bits(extra_bits + 9);
  const bool increments = payload.flag();
  // The other type of clipping keeps samples between the two values, as every conversion does.
  const bool thresholds = payload.flag() && !payload.flag();
  const bool is_full = transparent == 0 && opaque == (256U << extra_bits) - 1;
  const bool is_limited = transparent == 16U << extra_bits && opaque == 235U << extra_bits;
  if (increments || thresholds || !(is_full || is_limited)) {
    meaning.range = AlphaMeaning::Range::kOther;
  } else if (is_limited) {
    meaning.range = AlphaMeaning::Range::kLimited;
  }
  return meaning;
}

}  // namespace warpdec
