#pragma once

#include "bitstream/vvc/aps.h"
#include "kernels/packets.h"

namespace warpdec::vvc {

// H.266 7.4.3.19. Throws Error(kDamaged) where the codewords break its constraints at this depth.
LmcsParameters derive_lmcs_model(const LmcsAps& aps, int bit_depth);

}  // namespace warpdec::vvc
