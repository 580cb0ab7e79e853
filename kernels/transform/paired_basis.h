// The transform matrices, laid out for a multiply-add that takes two frequencies at once.
#pragma once

#include <cstdint>

#include "kernels/transform/basis.h"

namespace warpdec {

// For each size and each pair of frequencies there are two rows, for the even and the odd positions. A row holds both
// frequencies' entries for one position after another; short rows repeat to fill the widest vector.
struct PairedBasis {
  static constexpr int pitch(int size) { return size < 32 ? 32 : size; }
  static constexpr int start(int size) { return (size - 2) * 32; }

  [[nodiscard]] const int16_t* of(Transform transform, int size) const {
    return &entry[static_cast<int>(transform)][start(size)];
  }

  alignas(64) int16_t entry[3][62 * 32 + kMaxFrequencies * 64];
};

constexpr PairedBasis make_paired_basis() {
  PairedBasis table{};
  for (int transform = 0; transform < 3; ++transform) {
    for (int size = 2; size <= 64; size *= 2) {
      int16_t* entry = &table.entry[transform][PairedBasis::start(size)];
      for (int row = 0; row < size && row < kMaxFrequencies; ++row) {
        for (int i = 0; i < PairedBasis::pitch(size); ++i) {
          *entry++ = kBasis.entry[transform][(row & ~1) + (i & 1)][size + ((i & ~1) + (row & 1)) % size];
        }
      }
    }
  }
  return table;
}

inline constexpr PairedBasis kPairedBasis = make_paired_basis();

}  // namespace warpdec
