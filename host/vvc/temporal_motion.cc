#include "host/vvc/temporal_motion.h"

namespace warpdec::vvc {

void begin_stored_motion(StoredMotion& stored, const PictureParameters& parameters) {
  stored.columns = parameters.format.width / 8;
  stored.rows = parameters.format.height / 8;
  const int cells = stored.columns * stored.rows;
  stored.cells.clear();
  stored.cells.resize(cells + kMaxReferences);
  std::fill(stored.cells.begin(), stored.cells.end(), 0);
  for (uint32_t slot = 0; slot < parameters.reference_count; ++slot) {
    stored.cells[cells + slot] = static_cast<uint32_t>(order_distance(parameters.poc, parameters.references[slot].poc));
  }
}

void store_refined_motion(StoredMotion& stored, const PicturePacket& packet, std::span<const DmvrOffset> offsets) {
  for (const InterBlock& block : packet.inter) {
    if ((block.flags & InterBlock::kDmvr) == 0) continue;
    const int width = std::min<int>(block.width, 16);
    const int height = std::min<int>(block.height, 16);
    const DmvrOffset* offset = &offsets[block.extra];
    for (int y = block.y; y < block.y + block.height; y += height) {
      for (int x = block.x; x < block.x + block.width; x += width, ++offset) {
        if (offset->x == 0 && offset->y == 0) continue;
        const Mv first = clip_mv({block.mv[0].x + offset->x, block.mv[0].y + offset->y});
        const Mv second = clip_mv({block.mv[1].x - offset->x, block.mv[1].y - offset->y});
        const uint64_t refined =
            cell::join(cell::half(first, block.ref[0], false), cell::half(second, block.ref[1], false));
        store_cells(stored, x, y, width, height, [refined](int /*x*/, int /*y*/) { return refined; });
      }
    }
  }
}

}  // namespace warpdec::vvc
