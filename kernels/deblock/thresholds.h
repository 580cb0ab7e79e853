// From a QP to the thresholds beta and tC: H.266 8.8.3.6.2, H.265 8.7.2.5.3.
#pragma once

#include <cstdint>

#include "kernels/packets.h"
#include "kernels/packets/chroma_qp.h"

namespace warpdec {

// tC' is 0 below this index, and beta' below kFirstBetaIndex.
inline constexpr int kFirstTcIndex = 18;
inline constexpr int kFirstBetaIndex = 16;

// tC' from kFirstTcIndex on: VVC's for 10 bits, HEVC's for 8.
WD_TABLE uint16_t kVvcTc[48] = {3,  4,  4,  4,   4,   5,   5,   5,   5,   7,   7,   8,   9,   10,  10,  11,
                                13, 14, 15, 17,  19,  21,  24,  25,  29,  33,  36,  41,  45,  51,  57,  64,
                                71, 80, 89, 100, 112, 125, 141, 157, 177, 198, 222, 250, 280, 314, 352, 395};
WD_TABLE uint8_t kHevcTc[36] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 2,  2,  2,  2,  3,  3,  3,  3,  4,
                                4, 4, 5, 5, 6, 6, 7, 8, 9, 10, 11, 13, 14, 16, 18, 20, 22, 24};

WD_HD constexpr int max_qp(Codec codec) { return codec == Codec::kVvc ? 63 : 51; }

WD_HD constexpr int tc_threshold(Codec codec, int index, int depth) {
  if (index < kFirstTcIndex) return 0;
  const int entry = clip3(0, max_qp(codec) + 2, index) - kFirstTcIndex;
  if (codec == Codec::kHevc) return kHevcTc[entry] << (depth - 8);
  return depth < 10 ? (kVvcTc[entry] + (1 << (9 - depth))) >> (10 - depth) : kVvcTc[entry] << (depth - 10);
}

// The table of beta' rises by 1 up to index 28, and by 2 from there.
WD_HD constexpr int beta_threshold(Codec codec, int index, int depth) {
  if (index < kFirstBetaIndex) return 0;
  const int q = clip3(0, max_qp(codec), index);
  return (q <= 28 ? q - 10 : 2 * q - 38) << (depth - 8);
}

// H.265 8.7.2.5.5: QpC from the mean QpY of the two sides.
WD_HD constexpr int hevc_chroma_qp(const PictureParameters& parameters, int plane, int luma_qp) {
  return map_hevc_chroma_qp(luma_qp + parameters.chroma_qp_offset[plane - 1], parameters.format.chroma);
}

// LADF's qpOffset. `sum` adds p0 and q0 of a segment's first and last line.
WD_HD int ladf_offset(const LadfParameters& ladf, int sum) {
  int interval = 0;
  while (interval + 1 < ladf.intervals && (sum >> 2) > ladf.lower_bound[interval + 1]) ++interval;
  return ladf.qp_offset[interval];
}

}  // namespace warpdec
