#pragma once

#include <cstdint>

namespace warpdec::hevc {

// Between parsing and motion derivation, an InterBlock holds its syntax: `mv` the differences, `ref_idx` the coded
// indices (kUnusedList for none), and `extra` this.
struct PredictionSyntax {
  enum Flag : uint8_t {
    kMerge = 1 << 0,
    kSecondOfColumns = 1 << 1,  // it would not merge with its left neighbour, the first partition
    kSecondOfRows = 1 << 2,     // the same for the one above
  };

  uint8_t flags;
  uint8_t merge_idx;
  uint8_t mvp_flags;  // bit 0 for list 0
  uint8_t padding;
};
static_assert(sizeof(PredictionSyntax) == 4);

inline constexpr uint8_t kUnusedList = 0xff;

}  // namespace warpdec::hevc
