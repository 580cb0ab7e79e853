// The adaptive loop filter and its cross-component part, H.266 8.8.5. Coefficients lie between -128 and 127.
//
// Functions that take a pointer to a sample expect those around it to be padded already; see AlfBounds.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/alf/fixed_filters.h"
#include "kernels/packets.h"
#include "kernels/rectangle.h"

namespace warpdec {

inline constexpr int kAlfClasses = 25;
inline constexpr int kAlfLumaTaps = 12;
inline constexpr int kAlfChromaTaps = 6;
inline constexpr int kAlfMargin = 3;  // no sample further away is read

// HEVC leaves Ctu::alf unset.
WD_HD CtuAlf alf_of(const PictureParameters& picture, const Ctu& ctu) {
  constexpr uint8_t kOff = CtuAlf::kOff;
  return picture.codec == Codec::kVvc ? ctu.alf : CtuAlf{kOff, {kOff, kOff}, {kOff, kOff}, 0, {}};
}

WD_HD bool alf_writes(const CtuAlf& alf, int plane) {
  if (plane == 0) return alf.luma != CtuAlf::kOff;
  return alf.chroma[plane - 1] != CtuAlf::kOff || alf.cross[plane - 1] != CtuAlf::kOff;
}

WD_HD bool uses_alf(const CtuAlf& alf) { return alf_writes(alf, 0) || alf_writes(alf, 1) || alf_writes(alf, 2); }

WD_HD bool alf_reads(const CtuAlf& alf, int plane) {
  return alf_writes(alf, plane) || (plane == 0 && (alf.cross[0] != CtuAlf::kOff || alf.cross[1] != CtuAlf::kOff));
}

// ---------------------------------------------------------------------------------------------------------------------
// Boundaries

// No filter reads across the line that lies this many rows above the bottom of a whole CTB.
WD_HD constexpr int alf_line_offset(int plane) { return plane == 0 ? 4 : 2; }

// The first row below that line, in the CTB that holds row y.
WD_HD int alf_line(const PictureParameters& picture, int plane, int y) {
  const int height = 1 << (picture.log2_ctu_size - picture.format.shift_y(plane));
  return (y | (height - 1)) + 1 - alf_line_offset(plane);
}

// How many rows up and down the filter of row y may look: the shape shrinks on both sides near the line.
WD_HD int alf_reach(int line, int y) {
  const int rows = y < line ? line - 1 - y : y - line;
  return rows < kAlfMargin ? rows : kAlfMargin;
}

// Where the samples come from that surround a part of a CTB which no virtual boundary crosses, H.266 8.8.5.5 and
// 8.8.5.6. Those of other slices, tiles and subpictures are replaced by the nearest that may be used.
struct AlfBounds {
  Rectangle usable;
  Rectangle ctb;
  // A slice in raster order may begin right above the CTB or end right below it.
  bool lacks_above_left, lacks_below_right;

  [[nodiscard]] WD_HD int source_y(int y) const { return clip3(usable.top, usable.bottom - 1, y); }
  // `y` is a result of source_y().
  [[nodiscard]] WD_HD int source_x(int x, int y) const {
    return clip3(lacks_above_left && y < ctb.top ? ctb.left : usable.left,
                 (lacks_below_right && y >= ctb.bottom ? ctb.right : usable.right) - 1, x);
  }
};

// For the part of `ctu` that holds the luma sample (x, y), in samples of `plane`.
WD_HD AlfBounds alf_bounds(const PictureParameters& picture, const Ctu& ctu, int plane, int x, int y) {
  const Rectangle ctb = ctu_rectangle(picture, x >> picture.log2_ctu_size, y >> picture.log2_ctu_size);
  const int across = ctu.filter_across;
  Rectangle usable = {(across & Ctu::kLeft) != 0 ? 0 : ctb.left, (across & Ctu::kAbove) != 0 ? 0 : ctb.top,
                      (across & Ctu::kRight) != 0 ? picture.format.width : ctb.right,
                      (across & Ctu::kBelow) != 0 ? picture.format.height : ctb.bottom};
  for (int i = 0; i < picture.virtual_columns; ++i) {
    const int boundary = picture.virtual_x[i];
    if (boundary <= x && boundary > usable.left) usable.left = boundary;
    if (boundary > x && boundary < usable.right) usable.right = boundary;
  }
  for (int i = 0; i < picture.virtual_rows; ++i) {
    const int boundary = picture.virtual_y[i];
    if (boundary <= y && boundary > usable.top) usable.top = boundary;
    if (boundary > y && boundary < usable.bottom) usable.bottom = boundary;
  }
  return {usable.in_plane(picture.format, plane), ctb.in_plane(picture.format, plane),
          (across & Ctu::kAboveLeft) == 0 && usable.left < ctb.left,
          (across & Ctu::kBelowRight) == 0 && usable.right > ctb.right};
}

// Calls visit(part) for each part into which virtual boundaries cut the luma rectangle `area`.
template <typename Visit>
WD_HD void for_each_alf_part(const PictureParameters& picture, const Rectangle& area, Visit visit) {
  for (int j = 0; j <= picture.virtual_rows; ++j) {
    for (int i = 0; i <= picture.virtual_columns; ++i) {
      const Rectangle part = area.within({i == 0 ? 0 : picture.virtual_x[i - 1], j == 0 ? 0 : picture.virtual_y[j - 1],
                                          i == picture.virtual_columns ? area.right : picture.virtual_x[i],
                                          j == picture.virtual_rows ? area.bottom : picture.virtual_y[j]});
      if (!part.empty()) visit(part);
    }
  }
}

// ---------------------------------------------------------------------------------------------------------------------
// Classification of 4x4 luma blocks, H.266 8.8.5.3

// Sums of second differences.
struct AlfGradients {
  int horizontal, vertical, falling, rising;  // the last two are sumD0 and sumD1
};

// Adds those of the sample at `at`. `up` and `down` lead to the rows beside it, or are 0 at the line.
template <typename Sample>
WD_HD void add_alf_gradients(const Sample* at, ptrdiff_t up, ptrdiff_t down, AlfGradients& sums) {
  const auto bend = [&](ptrdiff_t a, ptrdiff_t b) {
    const int difference = 2 * at[0] - at[a] - at[b];
    return difference < 0 ? -difference : difference;
  };
  sums.horizontal += bend(-1, 1);
  sums.vertical += bend(up, down);
  sums.falling += bend(up - 1, down + 1);
  sums.rising += bend(up + 1, down - 1);
}

struct AlfClass {
  int index;      // filtIdx
  int transpose;  // transposeIdx
};

// The activity class by quantised variance: varTab.
WD_TABLE uint8_t kAlfActivity[16] = {0, 1, 2, 2, 2, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3, 4};

// A block beside the line sums six rows instead of eight. `overflows` is PictureParameters::alf_overflows.
WD_HD AlfClass alf_class(const AlfGradients& sums, bool beside_line, int depth, bool overflows = false) {
  const bool vertical = sums.vertical > sums.horizontal;
  const bool falling = sums.falling > sums.rising;
  const int straight_high = vertical ? sums.vertical : sums.horizontal;
  const int straight_low = vertical ? sums.horizontal : sums.vertical;
  const int diagonal_high = falling ? sums.falling : sums.rising;
  const int diagonal_low = falling ? sums.rising : sums.falling;
  const int64_t kept = overflows ? 0xffffffff : int64_t{-1};
  const bool diagonal = (int64_t{diagonal_high} * straight_low & kept) > (int64_t{straight_high} * diagonal_low & kept);
  const int high = diagonal ? diagonal_high : straight_high;
  const int low = diagonal ? diagonal_low : straight_low;
  const int strength = high * 2 > 9 * low ? 2 : (high > 2 * low ? 1 : 0);

  const int variance = ((sums.horizontal + sums.vertical) * (beside_line ? 3 : 2)) >> (depth - 1);
  const int direction = strength == 0 ? 0 : strength + (diagonal ? 0 : 2);
  // The standard's transposeTable comes down to these two bits.
  return {kAlfActivity[variance < 15 ? variance : 15] + 5 * direction, (vertical ? 0 : 1) + (falling ? 0 : 2)};
}

// ---------------------------------------------------------------------------------------------------------------------
// Filters

// Each tap weighs the samples at plus and minus its offset.
struct AlfTap {
  int8_t x, y;
};
WD_TABLE AlfTap kAlfLumaShape[kAlfLumaTaps] = {{0, 3}, {1, 2},  {0, 2},  {-1, 2}, {2, 1}, {1, 1},
                                               {0, 1}, {-1, 1}, {-2, 1}, {3, 0},  {2, 0}, {1, 0}};
WD_TABLE AlfTap kAlfChromaShape[kAlfChromaTaps] = {{0, 2}, {1, 1}, {0, 1}, {-1, 1}, {2, 0}, {1, 0}};

// The coded coefficient that each tap takes, by transposeIdx.
WD_TABLE uint8_t kAlfTransposed[4][kAlfLumaTaps] = {{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11},
                                                    {9, 4, 10, 8, 1, 5, 11, 7, 3, 0, 2, 6},
                                                    {0, 3, 2, 1, 8, 7, 6, 5, 4, 9, 10, 11},
                                                    {9, 8, 10, 4, 3, 7, 11, 5, 1, 0, 2, 6}};

// AlfClip. Index 0 never limits anything.
WD_HD constexpr int alf_clip(int index, int depth) { return 1 << (index == 0 ? depth : depth - 1 - 2 * index); }

struct AlfWeight {
  int coefficient;
  int clip_index;
};

// `set` is CtuAlf::luma.
WD_HD AlfWeight alf_luma_weight(const PictureView& picture, int set, AlfClass block, int tap) {
  const int coded = kAlfTransposed[block.transpose][tap];
  if (set < kAlfFixedSets) return {kAlfFixedFilters[kAlfFixedFilterOfClass[set][block.index]][coded], 0};
  const AlfParameters& aps = picture.alf[set - kAlfFixedSets];
  return {aps.luma[block.index][coded], aps.luma_clip[block.index][coded]};
}

// `component` is 0 for Cb and 1 for Cr.
WD_HD AlfWeight alf_chroma_weight(const PictureView& picture, const CtuAlf& alf, int component, int tap) {
  const AlfParameters& aps = picture.alf[alf.chroma_set];
  return {aps.chroma[alf.chroma[component]][tap], aps.chroma_clip[alf.chroma[component]][tap]};
}

// One tap's share of the sum, H.266 8.8.5.2 and 8.8.5.4.
template <typename Sample>
WD_HD int alf_term(const Sample* at, ptrdiff_t stride, int reach, AlfTap tap, int coefficient, int clip) {
  const ptrdiff_t offset = (tap.y < reach ? tap.y : reach) * stride + tap.x;
  return coefficient * (clip3(-clip, clip, at[offset] - at[0]) + clip3(-clip, clip, at[-offset] - at[0]));
}

// The rows that touch the line are filtered more weakly.
WD_HD constexpr int alf_shift(int reach) { return reach == 0 ? 10 : 7; }

WD_HD int alf_result(int sample, int sum, int reach, int depth) {
  const int shift = alf_shift(reach);
  return clip3(0, (1 << depth) - 1, sample + ((sum + (1 << (shift - 1))) >> shift));
}

// The seven coefficients, or null where CC-ALF is off.
WD_HD const int8_t* cross_alf_filter(const PictureView& picture, const CtuAlf& alf, int component) {
  if (alf.cross[component] == CtuAlf::kOff) return nullptr;
  return picture.alf[alf.cross_set[component]].cross[component][alf.cross[component]];
}

// Without vertical subsampling, CC-ALF leaves out the two rows between the luma line and the chroma line.
WD_HD bool cross_alf_skips_row(const FrameFormat& format, int luma_line, int luma_y) {
  return format.shift_y(1) == 0 && (luma_y == luma_line || luma_y == luma_line + 1);
}

// What CC-ALF adds to the chroma sample that lies on `luma`, H.266 8.8.5.7.
template <typename Sample>
WD_HD int cross_alf_correction(const Sample* luma, ptrdiff_t stride, int reach, const int8_t* coefficients, int depth) {
  const ptrdiff_t one = reach > 0 ? stride : 0;
  const ptrdiff_t two = reach > 1 ? 2 * stride : one;
  const int centre = luma[0];
  const int sum = coefficients[0] * (luma[-one] - centre) + coefficients[1] * (luma[-1] - centre) +
                  coefficients[2] * (luma[1] - centre) + coefficients[3] * (luma[one - 1] - centre) +
                  coefficients[4] * (luma[one] - centre) + coefficients[5] * (luma[one + 1] - centre) +
                  coefficients[6] * (luma[two] - centre);
  return clip3(-(1 << (depth - 1)), (1 << (depth - 1)) - 1, (sum + 64) >> 7);
}

}  // namespace warpdec
