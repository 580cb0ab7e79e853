// The weight of the intra part in combined inter and intra prediction (CIIP), H.266 8.5.6.7.
#pragma once

#include "host/vvc/neighbours.h"

namespace warpdec::vvc {

// Of 4. The neighbours are those at (x - 1, y + height - 1) and (x + width - 1, y - 1).
constexpr int ciip_weight(const Neighbour& left, const Neighbour& above) {
  return 1 + left.is(Neighbour::kIntra) + above.is(Neighbour::kIntra);
}

}  // namespace warpdec::vvc
