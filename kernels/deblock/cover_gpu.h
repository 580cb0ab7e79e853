// The map of what covers each 4x4 block, from which deblocking derives its strengths.
#pragma once

#include "kernels/deblock/edges.h"
#include "kernels/gpu/device_picture.h"

namespace warpdec::WD_GPU {

inline constexpr int kLanesPerCoveringBlock = 8;

WD_HD CoverMap cover_map(const DevicePicture& picture) { return {picture.covers, picture.format.width / 4}; }

template <typename Block, typename Mark>
WD_DEVICE void cover(const CoverMap& map, const Block& block, Mark mark) {
  const unsigned columns = block.width / 4;
  for (unsigned i = threadIdx.x % kLanesPerCoveringBlock; i < columns * (block.height / 4);
       i += kLanesPerCoveringBlock) {
    mark(map.at(block.x + 4 * (i % columns), block.y + 4 * (i / columns)));
  }
}

WD_HD uint32_t covering_threads(const PictureView& view) {
  return (view.units.size + view.inter.size) * kLanesPerCoveringBlock;
}

// Groups of lanes take the transform units, then the inter blocks. `thread` counts through the grid.
WD_DEVICE void fill_cover_map(const DevicePicture& picture, uint32_t thread) {
  const PictureView& view = picture.view;
  const uint32_t index = thread / kLanesPerCoveringBlock;
  if (index < view.units.size) {
    const TransformUnit unit = view.units[index];
    cover(cover_map(picture), unit, [&](BlockCover& block) {
      if ((unit.flags & TransformUnit::kLuma) != 0) block.unit[0] = index;
      if ((unit.flags & TransformUnit::kChroma) != 0) block.unit[1] = index;
    });
  } else if (const uint32_t inter = index - view.units.size; inter < view.inter.size) {
    cover(cover_map(picture), view.inter[inter], [&](BlockCover& block) { block.inter = inter; });
  }
}

}  // namespace warpdec::WD_GPU
