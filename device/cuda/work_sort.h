// Builds a picture's WorkLists on the device.
#pragma once

#include <cstdint>

#include "device/cuda/layout.h"
#include "device/cuda/resources.h"
#include "kernels/gpu/work_lists.h"

namespace warpdec::WD_GPU {

// One sort serves all three lists. Its entries are the in-order blocks, then the inter blocks, then the transforms.
struct SortSpace {
  uint32_t* keys;
  uint32_t* blocks;       // each entry's index in its own list
  uint32_t* first_tiles;  // of the sorted inter blocks
  InterTile* tiles;
  uint32_t entries, tile_count;

  static SortSpace take(Layout& layout, const PictureView& picture, uint32_t tile_count) {
    const uint32_t entries = picture.in_order.size + picture.inter.size + picture.transforms.size;
    return {layout.take<uint32_t>(entries),
            layout.take<uint32_t>(entries),
            layout.take<uint32_t>(picture.inter.size),
            layout.take<InterTile>(tile_count),
            entries,
            tile_count};
  }

  // More than Thrust asks for: a second copy of the entries, and the radix sort's counters.
  [[nodiscard]] size_t temporary_bytes() const { return size_t{entries} * 10 + (64 << 10); }
};

// Queues the work and returns at once. `picture` is in device memory. WorkLists::wavefront is left null.
WorkLists sort_work(const PictureView& picture, const SortSpace& space, Buffer& temporary, cudaStream_t stream);

}  // namespace warpdec::WD_GPU
