// All of the project's Thrust is here, as each file that includes it costs nvcc half a minute.
#include <thrust/execution_policy.h>
#include <thrust/for_each.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/sort.h>
#include <thrust/transform_scan.h>

#include <functional>
#include <stdexcept>
#include <string>

#include "device/cuda/work_classes.h"
#include "device/cuda/work_sort.h"

namespace warpdec::WD_GPU {
namespace {

// Lends Thrust one buffer in place of cudaMalloc. Its algorithms take one piece each, and run in the stream's order.
class TemporaryStorage {
 public:
  using value_type = char;

  explicit TemporaryStorage(Buffer& buffer) : buffer_(buffer) {}

  char* allocate(std::ptrdiff_t bytes) {
    if (lent_) throw std::runtime_error("Thrust asked for two pieces of temporary storage at once");
    buffer_.reserve(bytes);
    lent_ = true;
    return buffer_.data();
  }
  void deallocate(char* /*memory*/, size_t /*bytes*/) { lent_ = false; }

 private:
  Buffer& buffer_;
  bool lent_ = false;
};

// A CTU has no more levels than blocks, so its keys stay inside its own range of the list.
WD_DEVICE uint32_t in_order_key(const PictureView& picture, const InOrderBlock& block) {
  const PictureParameters& parameters = *picture.parameters;
  const int plane = (block.flags & InOrderBlock::kChroma) != 0 ? 1 : 0;
  const int column = block.x << parameters.format.shift_x(plane) >> parameters.log2_ctu_size;
  const int row = block.y << parameters.format.shift_y(plane) >> parameters.log2_ctu_size;
  const Range range = picture.ctus[row * parameters.ctu_columns + column].in_order;
  return min(range.begin + block.level, range.end - 1);
}

WD_DEVICE uint32_t transform_key(const TransformBlock& block) {
  const uint32_t shape = transform_class(block) * 8 + block.log2_width;
  return (shape * 8 + static_cast<uint32_t>(block.horizontal)) * 2 + (block.lfnst != 0 ? 1 : 0);
}

struct WriteKey {
  PictureView picture;
  SortSpace space;

  __device__ void operator()(uint32_t entry) const {
    const uint32_t first_inter = picture.in_order.size;
    const uint32_t first_transform = first_inter + picture.inter.size;
    if (entry < first_inter) {
      space.blocks[entry] = entry;
      space.keys[entry] = in_order_key(picture, picture.in_order[entry]);
    } else if (entry < first_transform) {
      space.blocks[entry] = entry - first_inter;
      space.keys[entry] = first_inter + inter_class(picture.inter[entry - first_inter], *picture.parameters);
    } else {
      space.blocks[entry] = entry - first_transform;
      space.keys[entry] = first_inter + kInterClasses + 1 + transform_key(picture.transforms[entry - first_transform]);
    }
  }
};

struct CountTiles {
  const InterBlock* blocks;

  WD_HD uint32_t operator()(uint32_t block) const { return tile_count(blocks[block]); }
};

struct WriteTile {
  ListView<InterBlock> inter;
  const uint32_t* sorted;
  SortSpace space;

  __device__ void operator()(uint32_t tile) const {
    uint32_t low = 0;  // ends as the last block that starts at or before this tile
    for (uint32_t high = inter.size; high - low > 1;) {
      const uint32_t middle = (low + high) / 2;
      (space.first_tiles[middle] <= tile ? low : high) = middle;
    }
    const InterBlock& block = inter[sorted[low]];
    const uint32_t place = tile - space.first_tiles[low];
    const auto x = static_cast<uint8_t>(place % tiles_along(block.width) * kInterTileSide);
    const auto y = static_cast<uint8_t>(place / tiles_along(block.width) * kInterTileSide);
    space.tiles[tile] = {sorted[low], x, y, static_cast<uint8_t>(min(kInterTileSide, block.width - x)),
                         static_cast<uint8_t>(min(kInterTileSide, block.height - y))};
  }
};

void run_thrust(const PictureView& picture, const SortSpace& space, TemporaryStorage& storage, cudaStream_t stream) {
  const auto policy = thrust::cuda::par_nosync(storage).on(stream);
  const auto from_zero = thrust::make_counting_iterator<uint32_t>(0);
  thrust::for_each_n(policy, from_zero, space.entries, WriteKey{picture, space});
  thrust::stable_sort_by_key(policy, space.keys, space.keys + space.entries, space.blocks);
  if (space.tile_count == 0) return;
  const uint32_t* sorted = space.blocks + picture.in_order.size;
  thrust::transform_exclusive_scan(policy, sorted, sorted + picture.inter.size, space.first_tiles,
                                   CountTiles{picture.inter.data}, uint32_t{0}, std::plus<uint32_t>());
  thrust::for_each_n(policy, from_zero, space.tile_count, WriteTile{picture.inter, sorted, space});
}

}  // namespace

WorkLists sort_work(const PictureView& picture, const SortSpace& space, Buffer& temporary, cudaStream_t stream) {
  TemporaryStorage storage(temporary);
  try {
    if (space.entries > 0) run_thrust(picture, space, storage, stream);
  } catch (const Error&) {
    throw;
  } catch (const std::runtime_error& error) {
    throw Error(ErrorKind::kDevice, std::string("CUDA could not sort a picture's blocks: ") + error.what());
  }
  return {space.tiles, space.blocks + picture.in_order.size + picture.inter.size, space.blocks, nullptr};
}

}  // namespace warpdec::WD_GPU
