// A picture's blocks, sorted so that a warp takes one path. The host sorts them, and so sizes every grid without
// reading anything back.
#pragma once

#include <cstdint>

#include "kernels/packets.h"

namespace warpdec {

inline constexpr int kInterTileSide = 16;

// An InterBlock is cut from its corner, in raster order, so DMVR's sub-blocks are its tiles. kBlockCopy has none.
struct alignas(8) InterTile {
  uint32_t block;         // in PictureView::inter
  uint8_t x, y;           // luma samples from the block's corner
  uint8_t width, height;  // 4, 8, 12 or 16
};

// A block takes the last of these that fits it.
enum class InterPath : uint8_t {
  kUni,
  kBi,
  kBdof,
  kDmvr,  // with or without BDOF
  kAffine,
  kGeometric,
  kScaled,  // of any kind, with a scaled reference
};
inline constexpr int kInterPaths = 7;
// Size 0 is a block with no side above 8; size 1 is the rest.
inline constexpr int kInterSizes = 2;

// By log2_width + log2_height.
inline constexpr int kTransformSizes = 13;

// Ranges of the sorted lists. Those of one list follow each other in the order declared here, without gaps.
struct WorkRanges {
  Range inter[kInterPaths][kInterSizes];  // of InterTiles
  Range transforms[kTransformSizes];      // blocks on their own; one size is sorted by width, then by transform
  Range triples[kTransformSizes];         // the luma block alone of each kColourTransform or kCrossComponent triple
  uint32_t wavefront_ctus;

  // All sizes of the paths from `first` to `last`.
  [[nodiscard]] WD_HD Range tiles(InterPath first, InterPath last) const {
    return {inter[static_cast<int>(first)][0].begin, inter[static_cast<int>(last)][kInterSizes - 1].end};
  }
};

WD_HD uint32_t size_of(Range range) { return range.end - range.begin; }

struct WorkLists {
  const InterTile* tiles;
  const uint32_t* transforms;  // indices in PictureView::transforms
  // Indices in PictureView::in_order. Ctu::in_order is a range of this list too: the same blocks, by rising level and
  // then in decoding order.
  const uint32_t* in_order;
  // The CTUs that have such blocks or are waited for, by rising column + 2 * row. That puts each after all the
  // neighbours that it can wait for.
  const uint32_t* wavefront;
};

}  // namespace warpdec
