// The samples beside a block, as one line that bends at the corner: H.266 8.4.5.2.8 to 8.4.5.2.10, and H.265 8.4.4.2.2
// and 8.4.4.2.3. Place 0 is the corner, p[-1 - refIdx][-1 - refIdx]; positive places run right, negative ones down.
#pragma once

#include <cstdint>

#include "kernels/intra/modes.h"
#include "kernels/planes.h"

namespace warpdec::intra {

// The furthest place on either side.
inline constexpr int kLineReach = 2 * kMaxSide + kMaxRefLine;
inline constexpr int kNoPlace = 1 << 10;

// Whether the sample at a place has been decoded and may be used.
WD_HD bool is_available(Codec codec, const InOrderBlock& block, int place) {
  const int along = (place < 0 ? -place : place) - 1 - block.ref_line;
  if (along < 0) return has(block, InOrderBlock::kCornerAvailable);
  const int side = place < 0 ? block.left : block.above;
  return codec == Codec::kVvc ? along < side : ((side >> (along >> 2)) & 1) != 0;
}

// The place that stands in for one that is not available: the nearest toward the bottom left, else the first of all,
// else kNoPlace.
WD_HD int substitute_vvc(const InOrderBlock& block, int place) {
  const int line = block.ref_line;
  const bool corner = has(block, InOrderBlock::kCornerAvailable);
  if (place > line && block.above != 0) return line + block.above;
  if (corner && place > line) return line;
  if (block.left != 0) return place < -line ? -line - block.left : -line - 1;
  if (corner) return -line;
  return block.above != 0 ? line + 1 : kNoPlace;
}

WD_HD int substitute_hevc(const InOrderBlock& block, int place) {
  const auto lowest_bit = [](int mask) { return floor_log2(mask & -mask); };
  const bool corner = has(block, InOrderBlock::kCornerAvailable);
  const int above_before = place > 0 ? block.above & ((1 << ((place - 1) >> 2)) - 1) : 0;
  if (above_before != 0) return 4 * floor_log2(above_before) + 4;
  if (corner && place > 0) return 0;
  const int left_before = place < 0 ? block.left & -(1 << ((-place - 1) >> 2)) : block.left;
  if (left_before != 0) return -4 * lowest_bit(left_before) - 1;
  if (block.left != 0) return -4 * floor_log2(block.left) - 4;
  if (corner) return 0;
  return block.above != 0 ? 4 * lowest_bit(block.above) + 1 : kNoPlace;
}

template <typename Sample>
WD_HD int sample_at_place(const Plane& plane, const InOrderBlock& block, int place) {
  const int outside = -1 - block.ref_line;
  return *plane.at<Sample>(block.x + outside + greatest(place, 0), block.y + outside + greatest(-place, 0));
}

// One sample of the line after substitution, found without the others.
template <typename Sample>
WD_HD int line_sample(Codec codec, const Plane& plane, const InOrderBlock& block, int depth, int place) {
  if (!is_available(codec, block, place)) {
    place = codec == Codec::kVvc ? substitute_vvc(block, place) : substitute_hevc(block, place);
    if (place == kNoPlace) return 1 << (depth - 1);
  }
  return sample_at_place<Sample>(plane, block, place);
}

WD_HD bool may_smooth_strongly(const PictureParameters& parameters, const InOrderBlock& block) {
  return parameters.codec == Codec::kHevc && parameters.strong_intra_smoothing != 0 && block.log2_width == 5 &&
         !has(block, InOrderBlock::kChroma);
}

// The test of biIntFlag for one side of a 32x32 block.
WD_HD bool is_flat(int corner, int middle, int end, int depth) {
  const int bend = corner + end - 2 * middle;
  return greatest(bend, -bend) < 1 << (depth - 5);
}

WD_HD bool is_flat(const uint16_t* line, int depth) {
  return is_flat(line[0], line[32], line[64], depth) && is_flat(line[0], line[-32], line[-64], depth);
}

WD_HD int strongly_smoothed(int corner, int end, int distance) {
  return ((64 - distance) * corner + distance * end + 32) >> 6;
}

}  // namespace warpdec::intra
