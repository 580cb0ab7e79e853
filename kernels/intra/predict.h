// Planar, DC and angular prediction of one sample from the reference line, with the filters at the block's edges:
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

// The edge filter of planar and DC.
WD_HD int filter_both_edges(const Prediction& p, const uint16_t* line, int x, int y, int value) {
  if (p.edge_filter == EdgeFilter::kNone) return value;
  const bool pdpc = p.edge_filter == EdgeFilter::kPdpc;
  const int left_weight = pdpc ? pdpc_weight(p.pdpc_scale, x) : (x == 0 ? 16 : 0);
  const int above_weight = pdpc ? pdpc_weight(p.pdpc_scale, y) : (y == 0 ? 16 : 0);
  return value + ((left_weight * (line[-1 - y] - value) + above_weight * (line[1 + x] - value) + 32) >> 6);
}

// The line as an angular mode sees it: `main` is the side that it points at.
struct TurnedLine {
  const uint16_t* line;
  int sign;
  int main_end, side_end, side_size;

  WD_HD TurnedLine(const Prediction& p, const uint16_t* corner)
      : line(corner),
        sign(p.direction.vertical != 0 ? 1 : -1),
        main_end(p.ref_line + (sign > 0 ? p.ref_width : p.ref_height)),
        side_end(p.ref_line + (sign > 0 ? p.ref_height : p.ref_width)),
        side_size(sign > 0 ? p.height() : p.width()) {}

  [[nodiscard]] WD_HD int side(int index) const { return line[-sign * least(index, side_end)]; }
  // ref[index]
  [[nodiscard]] WD_HD int main(const Direction& direction, int index) const {
    return line[sign * (index >= 0 ? least(index, main_end) : -least(project(direction, -index), side_size))];
  }
};

// `along` runs beside the main side, and `away` from it.
WD_HD int angular_sample(const Prediction& p, const TurnedLine& line, int along, int away, int max_value) {
  const int offset = (away + 1 + p.ref_line) * p.direction.angle;
  const int first = along + (offset >> 5) + p.ref_line;
  int sum = 32;
  for (int tap = 0; tap < 4; ++tap) {
    sum += interpolation_tap(p.interpolation, offset & 31, tap) * line.main(p.direction, first + tap);
  }
  return clip3(0, max_value, sum >> 6);
}

WD_HD int filter_side_edge(const Prediction& p, const TurnedLine& line, int along, int away, int value, int max_value) {
  if (p.edge_filter == EdgeFilter::kNone) return value;
  const int weight = pdpc_weight(p.pdpc_scale, along);
  if (p.direction.angle != 0) {
    if (weight == 0) return value;
    return value + ((weight * (line.side(1 + away + project(p.direction, along + 1)) - value) + 32) >> 6);
  }
  const int slope = line.side(1 + away) - line.side(0);
  if (p.edge_filter == EdgeFilter::kHevc) return along == 0 ? clip3(0, max_value, value + (slope >> 1)) : value;
  return clip3(0, max_value, value + ((weight * slope + 32) >> 6));
}

// `line` points at the corner. `dc` is used by that mode alone.
WD_HD int predict_sample(const Prediction& p, const uint16_t* line, int dc, int x, int y, int max_value) {
  if (!p.angular()) return filter_both_edges(p, line, x, y, p.mode == kDc ? dc : planar_sample(p, line, x, y));
  const TurnedLine turned(p, line);
  const int along = p.direction.vertical != 0 ? x : y;
  const int away = p.direction.vertical != 0 ? y : x;
  return filter_side_edge(p, turned, along, away, angular_sample(p, turned, along, away, max_value), max_value);
}

}  // namespace warpdec::intra
