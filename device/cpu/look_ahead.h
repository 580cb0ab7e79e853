// Works out from the packets which parts of its references the next step of a row will read.
#pragma once

#include <array>
#include <cstdint>

#include "kernels/packets.h"
#include "kernels/planes.h"
#include "kernels/prefetch_queue.h"
#include "kernels/rectangle.h"

namespace warpdec::cpu {

// The starts of a CTU's lists, which the parser wrote long ago, and the records of the CTUs that follow.
void prefetch_packet(const PictureView& picture, int column, int row);

// One thread's. It counts in tiles of two cache lines by 16 luma rows, and queues each only once.
class LookAhead {
 public:
  // Forgets all that it has queued.
  void restart(const FrameFormat& format);

  // What the inter blocks of a CTU read.
  void add_references(const PictureView& picture, const Ctu& ctu, const Planes* references);

  PrefetchQueue& queue() { return queue_; }

 private:
  static constexpr int kLog2TileRows = 4;

  [[nodiscard]] Rectangle tiles_of(const Rectangle& area) const;
  void add_tiles(const Planes& frame, int slot, const Rectangle& tiles);
  void add_tile(const Planes& frame, int column, int row);

  FrameFormat format_{};
  int log2_tile_width_ = 0;
  std::array<uint32_t, 1024> queued_;  // a cache of tiles, by a hash of their reference and place
  PrefetchQueue queue_;
};

}  // namespace warpdec::cpu
