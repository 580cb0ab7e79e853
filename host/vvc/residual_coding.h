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
  template <typename Sums>
  class Pass;
  class SkipPass;

  // Two rows of margin above and below.
  static constexpr int kMargin = 2 * kLevelStride + 8;
  static constexpr int kPlaneSize = 32 * kLevelStride + 2 * kMargin;

  // Writes a block's levels as Coefficients.
  class Output {
   public:
    Output(List<uint32_t>& words, int area) : next_(words.spare(2 * area)) {}

    [[gnu::always_inline]] void put(Place place, int level) {
      *next_++ = (place & 0xffff0000) | static_cast<uint16_t>(level);
      lowest_ = std::max(lowest_, place);
      rightmost_ = std::max(rightmost_, place & 0xff0000);
    }

    // For any profile. Under extended precision the level takes a second word.
    [[gnu::always_inline]] void put(Place place, int level, const ResidualSettings& settings) {
      const int limit = 1 << settings.log2_transform_range;
      level = std::clamp(level, -limit, limit - 1);
      put(place, level);
      if (settings.extended_precision) *next_++ = static_cast<uint32_t>(level);
    }

    // Without a branch on the level.
    [[gnu::always_inline]] void put_unless_zero(Place place, int level, const ResidualSettings& settings) {
      const uint32_t zero = level == 0 ? 1 : 0;
      put(place & (zero - 1), level, settings);
      next_ -= zero << (settings.extended_precision ? 1 : 0);
    }

    void finish(TransformBlock& block, List<uint32_t>& words, const ResidualSettings& settings) const {
      block.first_word = words.size();
      block.count = (next_ - words.end()) >> (settings.extended_precision ? 1 : 0);
      block.max_x = place_x(rightmost_);
      block.max_y = place_y(lowest_);
      words.resize(next_ - words.data());
    }

   private:
    uint32_t* next_;
    Place lowest_ = 0, rightmost_ = 0;
  };

  template <typename Sums>
  ResidualExtent read(TransformBlock& block, int component, int log2_limit, Sums* sums);

  ArithmeticDecoder& decoder_;
  Contexts& contexts_;
  RiceHistory& history_;
  List<uint32_t>& words_;
  ResidualSettings settings_;
  // The planes are all zero between blocks, but for the rows of their margins.
  int32_t levels_[kPlaneSize] = {};  // of a transform-skip block
  // The sums over each place's template; residual_coding.cc has their layout. The range extensions need the wide ones.
  uint16_t narrow_sums_[kPlaneSize] = {};
  uint32_t wide_sums_[kPlaneSize] = {};
};

}  // namespace warpdec::vvc
