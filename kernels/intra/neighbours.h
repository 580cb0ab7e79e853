// The CTUs that one may wait for, in the order of Ctu::lead.
#pragma once

#include <cstdint>

#include "kernels/packets.h"

namespace warpdec::intra {

enum EarlierCtu : uint8_t { kLeftCtu, kAboveLeftCtu, kAboveCtu, kAboveRightCtu };
inline constexpr int kEarlierCtus = 4;

// Its bit in Ctu::waits_for.
WD_HD int neighbour_bit(int earlier) {
  constexpr uint32_t kBits = Ctu::kLeft | Ctu::kAboveLeft << 8 | Ctu::kAbove << 16 | Ctu::kAboveRight << 24;
  return static_cast<int>((kBits >> (8 * earlier)) & 0xff);
}

WD_HD uint32_t neighbour_address(uint32_t address, int columns, int earlier) {
  return earlier == kLeftCtu ? address - 1 : address - columns + earlier - kAboveCtu;
}

}  // namespace warpdec::intra
