// Where the blocks of a CTU meet its edge lines.
//
// The SIMD filter writes what it needs of each block only along the block's two sides, into one array for each side of
// each line. It does so with whole vectors. Blocks that share a line come in order along it, so whatever spills past a
// block's end is either overwritten or lies where there is no edge.
#pragma once

#include <bit>
#include <cstdint>

#include "kernels/deblock/piece_lists.h"

namespace warpdec {

inline constexpr int kSideP = 0;
inline constexpr int kSideQ = 1;
// The far side of the last block is a line too, and a store may spill by 15 entries.
inline constexpr int kPaintedLines = kCtuSegments + 1;
inline constexpr int kPaintedPitch = kCtuSegments + 16;
inline constexpr int kClearedLines = kCtuSegments + 8;  // kPaintedLines, in whole vectors of 32-bit masks

// A TransformUnit or an InterBlock, counted in segments from the CTU's corner.
struct BlockSpan {
  int near_line, far_line;  // the block is Q of the first, and P of the second
  int first, count;         // along the lines

  [[nodiscard]] uint32_t segments() const { return ~uint32_t{0} >> (32 - count) << first; }
  [[nodiscard]] uint32_t inner_lines() const { return ((uint64_t{1} << far_line) - 1) & (~uint32_t{1} << near_line); }
};

template <EdgeDirection kDirection, typename Block>
BlockSpan span_of(const CtuEdges& edges, const Block& block) {
  const int near_line = across(kDirection, block.x - edges.x, block.y - edges.y) >> 2;
  return {near_line, near_line + (across(kDirection, block.width, block.height) >> 2),
          along(kDirection, block.x - edges.x, block.y - edges.y) >> 2,
          along(kDirection, block.width, block.height) >> 2};
}

// Calls visit(block) for those of a neighbouring CTU's blocks that are P of line 0.
template <EdgeDirection kDirection, typename Block, typename Visit>
[[gnu::always_inline]] inline void for_each_bordering(const CtuEdges& edges, ListView<Block> list, Range range,
                                                      Visit visit) {
  const int border = across(kDirection, edges.x, edges.y);
  // Which blocks these are is hard to predict, so they are gathered without a branch.
  for (uint32_t base = range.begin; base < range.end; base += 64) {
    uint64_t bordering = 0;
    for (uint32_t i = range.end - base < 64 ? range.end : base + 64; i-- != base;) {
      const Block& block = list[i];
      bordering = 2 * bordering + (across(kDirection, block.x + block.width, block.y + block.height) == border ? 1 : 0);
    }
    for (; bordering != 0; bordering &= bordering - 1) visit(list[base + std::countr_zero(bordering)]);
  }
}

}  // namespace warpdec
