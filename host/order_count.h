// Picture order counts: clause 8.3.1 of both standards.
#pragma once

#include <cstdint>

#include "bitstream/bit_reader.h"

namespace warpdec {

// An order count must fit 32 bits. Throws Error(kDamaged) if it does not.
inline int32_t checked_poc(int64_t poc) { return check_range(poc, INT32_MIN, INT32_MAX, "a picture order count"); }

// The count with these low bits that is nearest to that of prevTid0Pic; a tie goes forward.
inline int32_t nearest_poc(int32_t anchor, int32_t lsb, int lsb_bits) {
  const int64_t period = int64_t{1} << lsb_bits;
  const int64_t ahead = (lsb - int64_t{anchor}) & (period - 1);
  return checked_poc(anchor + (ahead > period / 2 ? ahead - period : ahead));
}

}  // namespace warpdec
