// Readies a batch on the device with one launch, in place of a copy, two fills and a tile list for each picture.
#pragma once

#include <cstdint>
#include <span>

#include "device/cuda/work_sort.h"

namespace warpdec::WD_GPU {

// Memory in pieces of 16 bytes, on which it starts.
struct Stretch {
  static constexpr size_t kPiece = 16;

  // It is rounded up, into the padding that Layout leaves.
  static Stretch of(void* data, size_t bytes) { return {data, static_cast<uint32_t>((bytes + kPiece - 1) / kPiece)}; }

  void* data;
  uint32_t pieces;
};

// One picture's share. Its parts need nothing of each other.
struct Unpacking {
  const void* pinned;  // a kernel reads it across the bus
  Stretch copy;        // of `pinned`
  Stretch zeros, ones;
  ListView<TileRun> runs;  // in pinned memory, or on the device already
  InterTile* tiles;
};

// Up to kMostPictures.
void launch_unpacking(std::span<const Unpacking> pictures, LaunchQueue& queue);

}  // namespace warpdec::WD_GPU
