// The arithmetic of planar, DC and angular prediction that SIMD and the kernel share:
// H.266 8.4.5.2.11 to 8.4.5.2.13 and 8.4.5.2.15, and H.265 8.4.4.2.4 to 8.4.4.2.6.
#pragma once

#include <cstdint>

#include "kernels/inter/filters.h"
#include "kernels/intra/modes.h"

namespace warpdec::intra {

// Of 64. The fraction lies between taps 1 and 2. The cubic filter fC is that of chroma in inter prediction.
WD_HD constexpr int interpolation_tap(Interpolation kind, int fraction, int tap) {
  if (kind == Interpolation::kCubic) return inter::kInterpolationFilters.chroma[0][fraction][tap];
  if (kind == Interpolation::kLinear) return tap == 1 ? 64 - 2 * fraction : (tap == 2 ? 2 * fraction : 0);
  return tap < 2 ? 16 + 16 * tap - (fraction >> 1) : 48 - 16 * tap + (fraction >> 1);
}

// wL or wT at a distance from the block's edge.
WD_HD constexpr int pdpc_weight(int scale, int distance) { return 32 >> least(6, (distance << 1) >> scale); }

WD_HD int above_of(const Prediction& p, const uint16_t* line, int x) { return line[1 + p.ref_line + x]; }
WD_HD int left_of(const Prediction& p, const uint16_t* line, int y) { return line[-1 - p.ref_line - y]; }

// DC averages the longer side, or both of a square.
WD_HD int dc_columns(const Prediction& p) { return p.log2_width >= p.log2_height ? p.width() : 0; }
WD_HD int dc_rows(const Prediction& p) { return p.log2_height >= p.log2_width ? p.height() : 0; }

WD_HD int dc_value(const Prediction& p, int sum) {
  const int count = dc_columns(p) + dc_rows(p);
  return (sum + (count >> 1)) >> floor_log2(count);
}

WD_HD int planar_sample(const Prediction& p, const uint16_t* line, int x, int y) {
  const int down = (p.height() - 1 - y) * above_of(p, line, x) + (y + 1) * left_of(p, line, p.height());
  const int across = (p.width() - 1 - x) * left_of(p, line, y) + (x + 1) * above_of(p, line, p.width());
  const int log2_area = p.log2_width + p.log2_height;
  return ((down << p.log2_width) + (across << p.log2_height) + (1 << log2_area)) >> (log2_area + 1);
}

}  // namespace warpdec::intra
