// The parser needs it to scale coefficients, and a back end to deblock.
#pragma once

#include "kernels/packets/parameters.h"

namespace warpdec {

// H.265 table 8-10, for qPi from 30 to 43.
WD_TABLE uint8_t kHevcChromaQp[14] = {29, 30, 31, 32, 33, 33, 34, 34, 35, 35, 36, 36, 37, 37};

// QpC from qPi, H.265 8.6.1.
WD_HD constexpr int map_hevc_chroma_qp(int index, ChromaFormat format) {
  if (format != ChromaFormat::k420) return index < 51 ? index : 51;
  return index < 30 ? index : (index > 43 ? index - 6 : kHevcChromaQp[index - 30]);
}

}  // namespace warpdec
