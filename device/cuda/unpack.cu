// All of the project's Thrust is here, as each file that includes it is slow to compile.
#include <thrust/execution_policy.h>
#include <thrust/for_each.h>
#include <thrust/iterator/counting_iterator.h>

#include <algorithm>
#include <stdexcept>
#include <string>
#include <utility>

#include "device/cuda/unpack.h"
#include "kernels/gpu/batch.h"
#include "kernels/gpu/wide_access.h"

namespace warpdec::WD_GPU {
namespace {

constexpr int kWords = Stretch::kPiece / sizeof(uint32_t);

WD_HD uint32_t item_count(const Unpacking& picture) {
  return picture.copy.pieces + picture.runs.size + picture.zeros.pieces + picture.ones.pieces;
}

WD_DEVICE void store_piece(const Stretch& stretch, uint32_t piece, const Run<uint32_t, kWords>& words) {
  store_run(static_cast<uint32_t*>(stretch.data) + size_t{piece} * kWords, words);
}

WD_DEVICE void write_tiles(uint32_t block, TileRun run, InterTile* tiles) {
  InterTile* tile = tiles + run.first_tile;
  for (int y = 0; y < run.height; y += kInterTileSide) {
    for (int x = 0; x < run.width; x += kInterTileSide) {
      *tile++ = {block, static_cast<uint8_t>(x), static_cast<uint8_t>(y),
                 static_cast<uint8_t>(min(kInterTileSide, run.width - x)),
                 static_cast<uint8_t>(min(kInterTileSide, run.height - y))};
    }
  }
}

WD_DEVICE void unpack_item(const Unpacking& picture, uint32_t item) {
  if (item < picture.copy.pieces) {
    const uint32_t* from = static_cast<const uint32_t*>(picture.pinned) + size_t{item} * kWords;
    return store_piece(picture.copy, item, load_run<kWords>(from));
  }
  item -= picture.copy.pieces;
  if (item < picture.runs.size) return write_tiles(item, picture.runs[item], picture.tiles);
  item -= picture.runs.size;
  if (item < picture.zeros.pieces) return store_piece(picture.zeros, item, {});
  store_piece(picture.ones, item - picture.zeros.pieces, {{~0U, ~0U, ~0U, ~0U}});
}

struct Unpack {
  Unpacking pictures[kMostPictures];
  uint32_t firsts[kMostPictures];  // of each picture's items; for the places beyond the last, where they all end

  // Thrust passes this by value. To index it, or to point into it, would have each thread copy it to local memory.
  __device__ void operator()(uint32_t item) const {
    Unpacking own = pictures[0];
    uint32_t first = 0;
    WD_UNROLL
    for (int i = 1; i < kMostPictures; ++i) {
      if (item < firsts[i]) continue;
      own = pictures[i];
      first = firsts[i];
    }
    unpack_item(own, item - first);
  }
};

}  // namespace

void launch_unpacking(std::span<const Unpacking> pictures, LaunchQueue& queue) {
  Unpack unpack{};
  uint32_t items = 0;
  std::copy(pictures.begin(), pictures.end(), unpack.pictures);
  for (int i = 0; i < kMostPictures; ++i)
    unpack.firsts[i] = std::exchange(items, items + item_count(unpack.pictures[i]));
  if (queue.observer != nullptr) queue.observer->before_launch(queue.stream, signature_of<launch_unpacking>());
  try {
    thrust::for_each_n(thrust::cuda::par_nosync.on(queue.stream), thrust::make_counting_iterator<uint32_t>(0), items,
                       unpack);
  } catch (const std::runtime_error& error) {
    throw Error(ErrorKind::kDevice, std::string("CUDA could not unpack a picture: ") + error.what());
  }
  if (queue.observer != nullptr) queue.observer->after_launch(queue.stream);
  ++queue.launches;
}

}  // namespace warpdec::WD_GPU
