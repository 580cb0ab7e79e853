// When the secondary transform (LFNST) may be signalled and which set it takes, matrix intra prediction (MIP) included.
#pragma once

#include <algorithm>

#include "host/vvc/intra_modes.h"

namespace warpdec::vvc {

// Whether blocks of this size can carry lfnst_idx; where they cannot, it is 0.
constexpr bool lfnst_fits(int width, int height, bool mip) { return std::min(width, height) >= (mip ? 16 : 4); }

// lfnstTrSetIdx (H.266 8.7.4.3), from the mode after the wide-angle mapping.
constexpr int lfnst_set(int mode) {
  if (mode == kPlanar || mode == kDc) return 0;
  const int from_diagonal = mode > kDiagonal ? mode - kDiagonal : kDiagonal - mode;
  return from_diagonal <= 10 ? 3 : (from_diagonal <= 21 ? 2 : 1);
}

// A MIP mode has no direction, so to LFNST, to chroma and to later blocks it counts as planar.
constexpr int directional_mode(int mode, bool mip) { return mip ? kPlanar : mode; }

}  // namespace warpdec::vvc
