// The classes by which blocks are sorted.
#pragma once

#include <cstdint>

#include "kernels/gpu/work_lists.h"
#include "kernels/transform/plane_mixing.h"

namespace warpdec {

// Each list has one class more, the last, for blocks that no kernel is given.
inline constexpr uint32_t kInterClasses = kInterPaths * kInterSizes;
inline constexpr uint32_t kTransformClasses = 2 * kTransformSizes;

WD_HD uint32_t tiles_along(uint32_t side) { return (side + kInterTileSide - 1) / kInterTileSide; }

WD_HD uint32_t tile_count(const InterBlock& block) {
  return block.kind == InterKind::kBlockCopy ? 0 : tiles_along(block.width) * tiles_along(block.height);
}

WD_HD InterPath inter_path(const InterBlock& block, const PictureParameters& parameters) {
  for (const int8_t ref : block.ref) {
    if (ref >= 0 && parameters.references[ref].scaled != 0) return InterPath::kScaled;
  }
  if (block.kind == InterKind::kGeometric) return InterPath::kGeometric;
  if (block.kind == InterKind::kAffine) return InterPath::kAffine;
  if ((block.flags & InterBlock::kDmvr) != 0) return InterPath::kDmvr;
  if ((block.flags & InterBlock::kBdof) != 0) return InterPath::kBdof;
  return block.ref[0] >= 0 && block.ref[1] >= 0 ? InterPath::kBi : InterPath::kUni;
}

WD_HD uint32_t inter_class(const InterBlock& block, const PictureParameters& parameters) {
  if (block.kind == InterKind::kBlockCopy) return kInterClasses;
  const uint32_t size = block.width > 8 || block.height > 8 ? 1 : 0;
  return static_cast<uint32_t>(inter_path(block, parameters)) * kInterSizes + size;
}

WD_HD uint32_t transform_class(const TransformBlock& block) {
  const uint32_t size = block.log2_width + block.log2_height;
  if (!is_in_triple(block)) return size;
  return block.plane == 0 ? kTransformSizes + size : kTransformClasses;
}

}  // namespace warpdec
