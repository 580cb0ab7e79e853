// Sample adaptive offset, H.265 8.7.3 and H.266 8.8.4.
#pragma once

#include <cstdint>

#include "kernels/packets.h"

namespace warpdec {

// An edge offset compares a sample with those at plus and minus this step.
struct SaoStep {
  int x, y;
};

WD_HD SaoStep sao_step(int edge_class) {
  return {edge_class == 1 ? 0 : (edge_class == 3 ? -1 : 1), edge_class == 0 ? 0 : 1};
}

WD_HD int sao_band_offset(const SaoParameters& sao, int depth, int sample) {
  const int band = ((sample >> (depth - 5)) - sao.position) & 31;
  return band < 4 ? sao.offset[band] : 0;
}

WD_HD int sao_edge_offset(const SaoParameters& sao, int sample, int before, int after) {
  const int shape = clip3(-1, 1, sample - before) + clip3(-1, 1, sample - after);
  return shape == 0 ? 0 : sao.offset[shape < 0 ? shape + 2 : shape + 1];
}

// The Ctu::Neighbour bit of the CTU that lies `columns` and `rows` away, each -1 to 1; 0 for the CTU itself.
WD_HD int neighbour_bit(int columns, int rows) {
  if (rows < 0) return columns < 0 ? Ctu::kAboveLeft : (columns > 0 ? Ctu::kAboveRight : Ctu::kAbove);
  if (rows > 0) return columns < 0 ? Ctu::kBelowLeft : (columns > 0 ? Ctu::kBelowRight : Ctu::kBelow);
  return columns < 0 ? Ctu::kLeft : (columns > 0 ? Ctu::kRight : 0);
}

// Whether the edge offset of the sample (x, y) of `ctu` may look at the one that is `step` away.
WD_HD bool sao_reaches(const PictureParameters& picture, const Ctu& ctu, int plane, int x, int y, SaoStep step) {
  const int unit_x = 1 << picture.format.shift_x(plane);
  const int unit_y = 1 << picture.format.shift_y(plane);
  const int from_x = x * unit_x;
  const int from_y = y * unit_y;
  const int to_x = from_x + step.x * unit_x;
  const int to_y = from_y + step.y * unit_y;
  if (to_x < 0 || to_y < 0 || to_x >= picture.format.width || to_y >= picture.format.height) return false;
  for (int i = 0; i < picture.virtual_columns; ++i) {
    if ((from_x < picture.virtual_x[i]) != (to_x < picture.virtual_x[i])) return false;
  }
  for (int i = 0; i < picture.virtual_rows; ++i) {
    if ((from_y < picture.virtual_y[i]) != (to_y < picture.virtual_y[i])) return false;
  }
  const int log2 = picture.log2_ctu_size;
  const int needed = neighbour_bit((to_x >> log2) - (from_x >> log2), (to_y >> log2) - (from_y >> log2));
  return (ctu.filter_across & needed) == needed;
}

// Whether it may look both ways.
WD_HD bool sao_compares(const PictureParameters& picture, const Ctu& ctu, int plane, int x, int y, SaoStep step) {
  return sao_reaches(picture, ctu, plane, x, y, step) && sao_reaches(picture, ctu, plane, x, y, {-step.x, -step.y});
}

// Whether `unit` keeps SAO away from its samples of `plane`.
WD_HD bool escapes_sao(const TransformUnit& unit, int plane) {
  const int flags = TransformUnit::kUnfiltered | (plane == 0 ? TransformUnit::kLuma : TransformUnit::kChroma);
  return (unit.flags & flags) == flags;
}

}  // namespace warpdec
