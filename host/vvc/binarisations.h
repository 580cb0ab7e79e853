// The binarisations of H.266 9.3.3 that several syntax elements share.
#pragma once

#include <bit>
#include <cstdint>

#include "base/error.h"
#include "bitstream/cabac.h"
#include "host/vvc/contexts.h"
#include "kernels/packets/portable.h"

namespace warpdec::vvc {

// A truncated unary code whose first bin alone has a context.
inline int read_index(ArithmeticDecoder& decoder, Context& context, int most) {
  return most > 0 && decode_bin(decoder, context) != 0 ? 1 + decoder.bypass_unary(most - 1) : 0;
}

// A value from 0 to `most`.
inline int read_truncated_binary(ArithmeticDecoder& decoder, int most) {
  const int length = floor_log2(most + 1);
  const int short_codes = (2 << length) - (most + 1);
  const uint32_t peeked = decoder.peek_bypass();
  const bool is_long = static_cast<int>(peeked >> (ArithmeticDecoder::kPeekBins - length)) >= short_codes;
  return static_cast<int>(decoder.take_bypass(peeked, length + (is_long ? 1 : 0))) - (is_long ? short_codes : 0);
}

inline int read_exp_golomb(ArithmeticDecoder& decoder, int order) {
  constexpr int kLongest = 18;  // more than any element coded so can need
  const int ones = decoder.bypass_unary(kLongest);
  require(ones < kLongest, "an Exp-Golomb code in the slice data is too long");
  return (((1 << ones) - 1) << order) + static_cast<int>(decoder.bypass_bits(ones + order));
}

// abs_remainder and dec_abs_level: a Rice code that turns into a limited Exp-Golomb code after five ones.
[[gnu::always_inline]] inline int read_rice_code(ArithmeticDecoder& decoder, int rice, int log2_transform_range) {
  const uint32_t peeked = decoder.peek_bypass();
  const int ones = ArithmeticDecoder::leading_ones(peeked);
  if (ones <= 5) [[likely]] {
    return static_cast<int>((ones << rice) + (decoder.take_bypass(peeked, ones + 1 + rice) & ((1U << rice) - 1)));
  }
  const int most = 32 - log2_transform_range;
  const bool escapes = ones >= most;
  decoder.take_bypass(peeked, escapes ? most : ones + 1);
  const int extension = (escapes ? most : ones) - 5;
  return (((1 << extension) + 4) << rice) +
         static_cast<int>(decoder.bypass_bits(escapes ? log2_transform_range : extension + rice));
}

// The same, and then a sign unless the value is 0.
[[gnu::always_inline]] inline int read_signed_rice_code(ArithmeticDecoder& decoder, int rice,
                                                        int log2_transform_range) {
  const uint32_t peeked = decoder.peek_bypass();
  const int ones = ArithmeticDecoder::leading_ones(peeked);
  if (ones > 5) [[unlikely]] {
    const int magnitude = read_rice_code(decoder, rice, log2_transform_range);
    const int negative = -static_cast<int>(decoder.bypass());
    return (magnitude ^ negative) - negative;
  }
  const int length = ones + 1 + rice;
  const int magnitude =
      static_cast<int>((ones << rice) + (peeked >> (ArithmeticDecoder::kPeekBins - length) & ((1U << rice) - 1)));
  const int negative = -static_cast<int>(decoder.take_bypass(peeked, length + (magnitude != 0 ? 1 : 0)) & 1);
  return (magnitude ^ negative) - negative;
}

}  // namespace warpdec::vvc
