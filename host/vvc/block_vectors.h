// The vectors of intra block copy, H.266 8.6.2. They need no other picture, so they are derived while parsing.
#pragma once

#include "host/vvc/motion_history.h"
#include "host/vvc/motion_syntax.h"
#include "host/vvc/neighbours.h"

namespace warpdec::vvc {

class BlockVectorPredictor {
 public:
  // The neighbours' vectors are looked up in `motion`.
  explicit BlockVectorPredictor(const MotionSyntax& motion) : motion_(motion) {}

  void begin_row() { history_.clear(); }
  // `index` is below 6.
  [[nodiscard]] Mv candidate(const Area& area, const NeighbourEdge& edge, int index) const;
  void remember(const Area& area, Mv vector);

 private:
  const MotionSyntax& motion_;
  History<Mv> history_;
};

// IbcBufWidthY.
constexpr int block_copy_ring_width(int log2_ctu_size) { return 256 * 128 >> log2_ctu_size; }

// The standard copies from a ring buffer (8.6.3) that mirrors the latest part of the CTU row. This gives the same place
// as an offset in the picture, in whole samples. Throws Error(kDamaged) where InOrderBlock::source could not hold it.
Mv locate_block_copy(const Area& area, Mv vector, const FrameFormat& format, int log2_ctu_size);

}  // namespace warpdec::vvc
