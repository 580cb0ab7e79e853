// Sorts a picture's blocks for its WorkLists. The host has to count them anyway, to size the grids; placing them too is
// one more pass, where a sort on the device takes more launches than all the rest of the picture.
#pragma once

#include <cstdint>

#include "kernels/gpu/launch.h"
#include "kernels/gpu/work_lists.h"

namespace warpdec::WD_GPU {

// Where the device is to write the tiles of one InterBlock.
struct alignas(8) TileRun {
  uint32_t first_tile;
  uint16_t width, height;  // of the block; 0 for one without tiles
};

// Each has room for every element of the picture's list.
struct SortedLists {
  uint32_t* wavefront;
  uint32_t* transforms;
  uint32_t* in_order;
  TileRun* tile_runs;  // in the order of PictureView::inter
};

WorkRanges sort_work(const PictureView& picture, const SortedLists& lists);

}  // namespace warpdec::WD_GPU
