// Until June 2024 the VTM reference encoder compared the gradient products of ALF's classification in 32 bits, which
// deep samples overflow. Some 16-bit conformance streams hold that fault. Only the picture hash can tell, so such a
// picture is decoded by the standard, and again with the overflow if its hash says so.
#pragma once

#include <algorithm>

#include "device/picture_packet.h"

namespace warpdec::vvc {

inline constexpr int kDeepestWithoutAlfOverflow = 12;

inline bool may_hold_alf_overflow(const PicturePacket& packet) {
  return packet.parameters.format.luma_depth > kDeepestWithoutAlfOverflow &&
         std::ranges::any_of(packet.ctus, [](const Ctu& ctu) { return ctu.alf.luma != CtuAlf::kOff; });
}

inline void repeat_alf_overflow(PicturePacket& packet) { packet.parameters.alf_overflows = 1; }

}  // namespace warpdec::vvc
