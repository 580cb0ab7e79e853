// residual_coding() and residual_ts_coding(): a transform block's levels, out to Coefficients.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "base/list.h"
#include "host/vvc/contexts.h"
#include "host/vvc/scan_order.h"
#include "kernels/packets.h"

namespace warpdec::vvc {

// What the slice and its parameter sets say about residual coding.
struct ResidualSettings {
  bool dependent_quantisation = false;
  bool sign_hiding = false;
  bool reversed_last_position = false;
  bool rice_extension = false;
  bool persistent_rice = false;
  bool extended_precision = false;
  int log2_transform_range = 15;
  int remainder_base_level = 4;  // baseLevel for abs_remainder
  int skip_rice = 1;             // cRiceParam in transform-skip blocks
};

// Where the coefficients lie, which decides whether LFNST and MTS are signalled.
struct ResidualExtent {
  int last_sub_block;
  int last_position;    // in that sub-block
  bool beyond_sixteen;  // a coded sub-block lies outside the first 4 by 4 of them
};

using RiceHistory = std::array<uint8_t, 3>;  // StatCoeff

class ResidualReader {
 public:
  ResidualReader(ArithmeticDecoder& decoder, Contexts& contexts, RiceHistory& history, List<uint32_t>& words)
      : decoder_(decoder), contexts_(contexts), history_(history), words_(words) {}

  void configure(const ResidualSettings& settings) { settings_ = settings; }

  // Both take a block whose size is set, and set first_word, count, max_x and max_y. Nothing is coded past
  // 1 << log2_limit in either direction.
  ResidualExtent read(TransformBlock& block, int component, int log2_limit);
  void read_transform_skip(TransformBlock& block, bool bdpcm);

 private:
  class Pass;
  class SkipPass;

  // Two rows of margin above and below.
  static constexpr int kMargin = 2 * kLevelStride + 8;
  static constexpr int kPlaneSize = 32 * kLevelStride + 2 * kMargin;

  uint32_t* begin_block(int area) { return words_.spare(2 * area); }
  // Writes a level as a Coefficient, and as a second word under extended precision.
  [[gnu::always_inline]] uint32_t* put(uint32_t* out, Place place, int level) const {
    const int limit = 1 << settings_.log2_transform_range;
    level = std::clamp(level, -limit, limit - 1);
    *out++ = (place & 0xffff0000) | static_cast<uint16_t>(level);
    if (settings_.extended_precision) [[unlikely]] {
      *out++ = static_cast<uint32_t>(level);
    }
    return out;
  }
  // Counts the words up to `end` in, and clears their places in levels_.
  void end_block(TransformBlock& block, const uint32_t* end);

  ArithmeticDecoder& decoder_;
  Contexts& contexts_;
  RiceHistory& history_;
  List<uint32_t>& words_;
  ResidualSettings settings_;
  // Both are all zero between blocks.
  int32_t levels_[kPlaneSize] = {};
  // For each place, over the five places of its template: locSumAbsPass1 in the low five bits, locNumSig above.
  uint8_t sums_[kPlaneSize] = {};
};

}  // namespace warpdec::vvc
