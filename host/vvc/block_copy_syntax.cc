// Intra block copy. Its vectors (H.266 8.6.2) need no other picture, so they are derived while parsing.
#include <algorithm>
#include <cstdlib>
#include <functional>

#include "base/error.h"
#include "host/vvc/slice_parser.h"

namespace warpdec::vvc {

void SliceParser::read_block_copy(InterUnit& unit) {
  Mv vector{};
  if (cu_.merged) {
    vector = block_vector_candidate(read_index(contexts_.merge_idx, sps_.max_num_ibc_merge_cand - 1));
  } else {
    const Mv difference = read_mvd();
    const int index = sps_.max_num_ibc_merge_cand > 1 && flag(contexts_.mvp_flag) ? 1 : 0;
    const int shift = sps_.amvr_enabled_flag && difference != Mv{} && flag(contexts_.amvr_precision_idx[1]) ? 6 : 4;
    vector = add_difference(round_to_precision(block_vector_candidate(index), shift), difference, shift);
  }
  if (cu_.area.width * cu_.area.height > 16) block_vectors_.add(vector, std::equal_to<>());
  unit.mode = InterMode::kBlockCopy;
  unit.motion.mv[0] = vector;
  cu_.block_vector = locate_block_copy(vector);
}

Mv SliceParser::block_vector_candidate(int index) const {
  Mv candidates[7] = {};
  int spatial = 0;
  const auto is_new = [&](Mv vector) {
    return std::find(candidates, candidates + spatial, vector) == candidates + spatial;
  };
  if (cu_.area.width * cu_.area.height > 16) {
    for (const Neighbour& neighbour : {edges_[0].a1(cu_.area), edges_[0].b1(cu_.area)}) {
      if (neighbour.is(Neighbour::kBlockCopy) == 0) continue;
      const Mv vector = motion_.units[neighbour.motion].motion.mv[0];
      if (is_new(vector)) candidates[spatial++] = vector;
    }
  }
  int count = spatial;
  for (int i = 0; i < block_vectors_.size(); ++i) {
    if (i > 0 || is_new(block_vectors_.newest(i))) candidates[count++] = block_vectors_.newest(i);
  }
  return candidates[index];
}

// The standard copies from a ring buffer (8.6.3) that mirrors the latest part of the CTU row. This gives the same place
// as an offset in the picture, in whole samples.
Mv SliceParser::locate_block_copy(Mv vector) const {
  const Area& area = cu_.area;
  const int ctu_size = 1 << sps_.log2_ctu_size;
  const int ring_width = 256 * 128 / ctu_size;
  const int top = area.y & -ctu_size;
  const int right = (area.x & -ctu_size) + ctu_size;
  const int x = right - ring_width + ((area.x + (vector.x >> 4) - right) & (ring_width - 1));
  const int y = top + ((area.y + (vector.y >> 4)) & (ctu_size - 1));
  const Mv offset{x - area.x, y - area.y};
  require(x >= 0 && x + area.width <= std::min(right, format_.width) &&
              y + area.height <= std::min(top + ctu_size, format_.height) &&
              (offset.x <= -area.width || offset.y <= -area.height),
          "a block vector points at samples that are not decoded");
  return offset;
}

}  // namespace warpdec::vvc
