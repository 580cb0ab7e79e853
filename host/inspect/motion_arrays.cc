#include <algorithm>

#include "host/inspect/arrays.h"

namespace warpdec {
namespace {

constexpr int kDmvrSide = 16;

std::array<float, 2> in_samples(Mv mv) {
  constexpr float kUnit = 1.0F / 16;
  return {static_cast<float>(clip3(kMvMin, kMvMax, mv.x)) * kUnit,
          static_cast<float>(clip3(kMvMin, kMvMax, mv.y)) * kUnit};
}

// Each cell keeps the half of `both` that belongs to its partition, or both halves along the line.
template <typename Cell>
void fill_partitions(CellGrid<Cell>& grid, const InterBlock& block, const Cell& both) {
  const GpmLine line = gpm_line(block.gpm_partition, block.width, block.height);
  grid.for_each(area_of(block), [&](Cell& cell, int x, int y) {
    const int stored = line.stored_motion(x, y);
    cell = both;
    if (stored < 2) cell[1 - stored] = {};
  });
}

void fill_affine(CellGrid<CellMotion>& grid, const InterBlock& block, const AffineModel* models) {
  for (int list = 0; list < 2; ++list) {
    if (block.ref[list] < 0) continue;
    grid.for_each(area_of(block), [&](CellMotion& cell, int x, int y) {
      cell[list] = in_samples(affine_mv(models[list], block.width, block.height, x, y));
    });
  }
}

void fill_refined(CellGrid<CellMotion>& grid, const InterBlock& block, const DmvrOffset* offset) {
  const int width = std::min<int>(block.width, kDmvrSide);
  const int height = std::min<int>(block.height, kDmvrSide);
  for (int y = block.y; y < block.y + block.height; y += height) {
    for (int x = block.x; x < block.x + block.width; x += width, ++offset) {
      grid.fill({x, y, width, height}, {in_samples({block.mv[0].x + offset->x, block.mv[0].y + offset->y}),
                                        in_samples({block.mv[1].x - offset->x, block.mv[1].y - offset->y})});
    }
  }
}

CellMotion whole_block_motion(const InterBlock& block) {
  const bool has_first = block.ref[0] >= 0 || block.kind == InterKind::kBlockCopy;
  return {in_samples(has_first ? block.mv[0] : Mv{}), in_samples(block.ref[1] >= 0 ? block.mv[1] : Mv{})};
}

}  // namespace

void fill_motion(const Inspection& picture, std::span<CellMotion> cells) {
  CellGrid grid(picture.blocks.parameters.format, cells);
  for (const InterBlock& block : picture.blocks.inter) {
    if (block.kind == InterKind::kAffine) {
      fill_affine(grid, block, &picture.blocks.affine[block.extra]);
    } else if (block.kind == InterKind::kGeometric) {
      fill_partitions(grid, block, whole_block_motion(block));
    } else if ((block.flags & InterBlock::kDmvr) != 0 && !picture.dmvr_offsets.empty()) {
      fill_refined(grid, block, &picture.dmvr_offsets[block.extra]);
    } else {
      grid.fill(area_of(block), whole_block_motion(block));
    }
  }
}

void fill_reference_distances(const Inspection& picture, std::span<CellDistances> cells) {
  const PictureParameters& parameters = picture.blocks.parameters;
  const auto distance = [&](int reference) {
    const int64_t wide = reference < 0 ? 0 : int64_t{parameters.poc} - parameters.references[reference].poc;
    return static_cast<int32_t>(std::clamp<int64_t>(wide, INT32_MIN, INT32_MAX));
  };
  CellGrid grid(parameters.format, cells);
  for (const InterBlock& block : picture.blocks.inter) {
    if (block.kind == InterKind::kBlockCopy) continue;
    const CellDistances distances = {distance(block.ref[0]), distance(block.ref[1])};
    if (block.kind == InterKind::kGeometric) {
      fill_partitions(grid, block, distances);
    } else {
      grid.fill(area_of(block), distances);
    }
  }
}

}  // namespace warpdec
