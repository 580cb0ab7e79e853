// Chroma predicted as a linear function of luma, H.266 8.4.5.2.14.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/intra/modes.h"
#include "kernels/planes.h"

namespace warpdec::intra {

// pDsY: luma at the resolution of chroma, by coordinates inside the block; -1 is the row or column beside it.
template <typename Sample>
struct CollocatedLuma {
  const Sample* origin;
  ptrdiff_t stride;
  int shift_x, shift_y;
  bool has_left, has_above;
  bool cross;      // chroma sits on a luma row
  bool first_row;  // of its CTU: only one row above may be read

  WD_HD CollocatedLuma(const PictureParameters& parameters, const Plane& luma, const InOrderBlock& block)
      : stride(luma.stride<Sample>()),
        shift_x(parameters.format.shift_x(1)),
        shift_y(parameters.format.shift_y(1)),
        has_left(block.left != 0),
        has_above(block.above != 0),
        cross(parameters.chroma_collocated_y != 0),
        first_row(((block.y << shift_y) & ((1 << parameters.log2_ctu_size) - 1)) == 0) {
    origin = luma.at<Sample>(block.x << shift_x, block.y << shift_y);
  }

  WD_HD int operator()(int x, int y) const {
    if (shift_x == 0) return origin[y * stride + x];
    const int before = x == 0 && !has_left ? 0 : -1;
    const auto across = [before](const Sample* at) { return at[before] + 2 * at[0] + at[1]; };
    if (shift_y == 0 || (y < 0 && first_row)) return (across(origin + y * stride + 2 * x) + 2) >> 2;
    const Sample* at = origin + 2 * (y * stride + x);
    if (!cross) return (across(at) + across(at + stride) + 4) >> 3;
    return (across(at) + 2 * at[0] + at[y == 0 && !has_above ? 0 : -stride] + at[stride] + 4) >> 3;
  }
};

// Picks the four neighbours that fit the model.
struct CclmPicks {
  struct Position {
    int x, y;
  };
  int above, left;  // numSampT and numSampL

  WD_HD explicit CclmPicks(const InOrderBlock& block) {
    const int width = 1 << block.log2_width;
    const int height = 1 << block.log2_height;
    const int extra = block.mode == 0 ? 0 : least(width, height);
    above = block.mode == 1 ? 0 : least(block.above, width + extra);
    left = block.mode == 2 ? 0 : least(block.left, height + extra);
  }

  [[nodiscard]] WD_HD bool empty() const { return above + left == 0; }

  [[nodiscard]] WD_HD Position operator[](int index) const {
    const bool both = above != 0 && left != 0;
    const bool from_above = both ? index < 2 : above != 0;
    const int count = from_above ? above : left;
    const int log2_picks = both ? 1 : 2;
    // A lone side of two samples gives each twice, as 1, 0, 1, 0.
    const int pick = both ? index & 1 : (count < 4 ? ~index & 1 : index);
    const int along = least((count >> (log2_picks + 1)) + pick * greatest(1, count >> log2_picks), count - 1);
    return from_above ? Position{along, -1} : Position{-1, along};
  }
};

struct LinearModel {
  int slope, shift, offset;  // a, k and b

  [[nodiscard]] WD_HD int operator()(int luma, int max_value) const {
    return clip3(0, max_value, ((luma * slope) >> shift) + offset);
  }
};

// For a block without neighbours.
WD_HD LinearModel grey_model(int depth) { return {0, 0, 1 << (depth - 1)}; }

struct CclmPoint {
  int luma, cb, cr;
};

struct CclmModels {
  LinearModel cb, cr;
};

WD_HD LinearModel line_through(int low_luma, int high_luma, int low, int high) {
  const int run = high_luma - low_luma;
  if (run == 0) return {0, 0, low};
  constexpr uint64_t kSignificands = 0x0111122334455670;  // divSigTable, from the lowest digit
  const int log2_run = floor_log2(run);
  const int mantissa = ((run << 4) >> log2_run) & 15;
  const int reciprocal = static_cast<int>((kSignificands >> (4 * mantissa)) & 7) | 8;
  const int rise = high - low;
  const int rise_bits = floor_log2(2 * greatest(rise, -rise) + 1);
  const int exact_shift = 3 + log2_run + (mantissa != 0 ? 1 : 0) - rise_bits;
  int slope = (rise * reciprocal + ((1 << rise_bits) >> 1)) >> rise_bits;
  if (exact_shift < 1) slope = 15 * clip3(-1, 1, slope);
  const int shift = greatest(1, exact_shift);
  return {slope, shift, low - ((slope * low_luma) >> shift)};
}

// The lines through the mean of the two darkest points and that of the two brightest. Ties make the order matter.
WD_HD CclmModels fit_models(const CclmPoint (&points)[4]) {
  // Each key holds a point's luma above its chroma, so that a swap is a pair of selections.
  const auto key = [](const CclmPoint& point) {
    return int64_t{point.luma} << 40 | int64_t{point.cb} << 20 | point.cr;
  };
  const auto exceeds = [](int64_t a, int64_t b) { return a >> 40 > b >> 40; };
  const auto swap_if = [](bool condition, int64_t& a, int64_t& b) {
    const int64_t difference = (a ^ b) & -static_cast<int64_t>(condition);
    a ^= difference;
    b ^= difference;
  };
  int64_t low0 = key(points[0]);
  int64_t high0 = key(points[1]);
  int64_t low1 = key(points[2]);
  int64_t high1 = key(points[3]);
  swap_if(exceeds(low0, low1), low0, low1);
  swap_if(exceeds(high0, high1), high0, high1);
  const bool reversed = exceeds(low0, high1);
  swap_if(reversed, low0, high0);
  swap_if(reversed, low1, high1);
  swap_if(exceeds(low1, high0), low1, high0);

  const auto mean = [](int64_t sum, int shift) { return (static_cast<int>((sum >> shift) & 0xfffff) + 1) >> 1; };
  const int64_t low = low0 + low1;
  const int64_t high = high0 + high1;
  return {line_through(mean(low, 40), mean(high, 40), mean(low, 20), mean(high, 20)),
          line_through(mean(low, 40), mean(high, 40), mean(low, 0), mean(high, 0))};
}

template <typename Sample>
WD_HD CclmModels derive_models(const CollocatedLuma<Sample>& luma, const Planes& planes, const InOrderBlock& block,
                               int depth) {
  const CclmPicks picks(block);
  if (picks.empty()) return {grey_model(depth), grey_model(depth)};
  const auto point = [&](int index) {
    const CclmPicks::Position at = picks[index];
    return CclmPoint{luma(at.x, at.y), *planes[1].at<Sample>(block.x + at.x, block.y + at.y),
                     *planes[2].at<Sample>(block.x + at.x, block.y + at.y)};
  };
  return fit_models({point(0), point(1), point(2), point(3)});
}

}  // namespace warpdec::intra
