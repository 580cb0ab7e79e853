#include "host/vvc/block_vectors.h"

#include <algorithm>
#include <functional>

#include "base/error.h"

namespace warpdec::vvc {
namespace {

// IsGt4by4.
bool is_above_4x4(const Area& area) { return area.width * area.height > 16; }

}  // namespace

Mv BlockVectorPredictor::candidate(const Area& area, const NeighbourEdge& edge, int index) const {
  Mv candidates[7] = {};
  int spatial = 0;
  const auto is_new = [&](Mv vector) {
    return std::find(candidates, candidates + spatial, vector) == candidates + spatial;
  };
  if (is_above_4x4(area)) {
    for (const Neighbour& neighbour : {edge.a1(area), edge.b1(area)}) {
      if (neighbour.is(Neighbour::kBlockCopy) == 0) continue;
      const Mv vector = motion_.units[neighbour.motion].motion.mv[0];
      if (is_new(vector)) candidates[spatial++] = vector;
    }
  }
  int count = spatial;
  for (int i = 0; i < history_.size(); ++i) {
    if (i > 0 || is_new(history_.newest(i))) candidates[count++] = history_.newest(i);
  }
  return candidates[index];
}

void BlockVectorPredictor::remember(const Area& area, Mv vector) {
  if (is_above_4x4(area)) history_.add(vector, std::equal_to<>());
}

Mv locate_block_copy(const Area& area, Mv vector, const FrameFormat& format, int log2_ctu_size) {
  const int ctu_size = 1 << log2_ctu_size;
  const int ring_width = block_copy_ring_width(log2_ctu_size);
  const int top = area.y & -ctu_size;
  const int right = (area.x & -ctu_size) + ctu_size;
  const int x = right - ring_width + ((area.x + (vector.x >> 4) - right) & (ring_width - 1));
  const int y = top + ((area.y + (vector.y >> 4)) & (ctu_size - 1));
  const Mv offset{x - area.x, y - area.y};
  require(x >= 0 && x + area.width <= std::min(right, format.width) &&
              y + area.height <= std::min(top + ctu_size, format.height) &&
              (offset.x <= -area.width || offset.y <= -area.height),
          "a block vector points at samples that are not decoded");
  return offset;
}

}  // namespace warpdec::vvc
