#include "host/vvc/temporal_motion.h"

namespace warpdec::vvc {
namespace {

void store_refined_block(StoredMotion& stored, const InterBlock& block, const DmvrOffset* offset) {
  const int width = std::min<int>(block.width, 16);
  const int height = std::min<int>(block.height, 16);
  const uint64_t tags = cell::tag(0, block.ref[0], false) | cell::tag(1, block.ref[1], false);
  for (int y = block.y; y < block.y + block.height; y += height) {
    for (int x = block.x; x < block.x + block.width; x += width, ++offset) {
      if (offset->x == 0 && offset->y == 0) continue;
      const cell::Components change = cell::components({offset->x, offset->y}, {-offset->x, -offset->y});
      const uint64_t refined = tags | cell::compress(cell::clip(cell::components(block.mv[0], block.mv[1]) + change));
      store_cells(stored, x, y, width, height, [refined](int /*x*/, int /*y*/) { return refined; });
    }
  }
}

}  // namespace

void begin_stored_motion(StoredMotion& stored, const PictureParameters& parameters) {
  stored.columns = parameters.format.width / 8;
  stored.rows = parameters.format.height / 8;
  const int cells = stored.columns * stored.rows;
  stored.cells.clear();
  stored.cells.resize(cells + kMaxReferences);
  for (uint32_t slot = 0; slot < parameters.reference_count; ++slot) {
    stored.cells[cells + slot] = static_cast<uint32_t>(order_distance(parameters.poc, parameters.references[slot].poc));
  }
}

void clear_stored_row(StoredMotion& stored, int row, int log2_ctu_size) {
  const auto first_cell = [&](int ctu_row) {
    return stored.cells.begin() + std::min(ctu_row << (log2_ctu_size - 3), stored.rows) * stored.columns;
  };
  std::fill(first_cell(row), first_cell(row + 1), 0);
}

void store_refined_motion(StoredMotion& stored, const PictureView& picture, Range ctus, const DmvrOffset* offsets) {
  for (uint32_t address = ctus.begin; address < ctus.end; ++address) {
    for (uint32_t i = picture.ctus[address].inter.begin; i < picture.ctus[address].inter.end; ++i) {
      const InterBlock& block = picture.inter[i];
      if ((block.flags & InterBlock::kDmvr) != 0) store_refined_block(stored, block, offsets + block.extra);
    }
  }
}

}  // namespace warpdec::vvc
