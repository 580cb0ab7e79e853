#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "device/emulator/control.h"
#include "device/emulator/language.h"

namespace warpdec::emulator {

// Estimates how full a block's warps would be. Between two barriers, a warp is taken to issue each basic block as often
// as the busiest of its lanes runs it, and every warp is held until the busiest warp is done.
class LaneProfile {
 public:
  void begin_block(size_t warps);
  void step(uintptr_t address, unsigned thread);
  // `change` is 1 as the thread enters an unrolled loop, and -1 as it leaves.
  void unroll(int change, unsigned thread);
  // At a barrier, and at the block's end.
  void converge();
  LaneUse take();

 private:
  struct Lane {
    uint32_t runs;
    uint32_t copy_runs;  // at most one for each pass through an unrolled loop
    uint32_t last_pass;
  };
  struct Entry {
    uint64_t key = 0;  // bits 0-4: the warp | 5 and up: the address. 0 where unused
    std::array<Lane, 32> lanes{};
  };
  struct Unrolling {
    int depth;
    uint32_t pass;  // through the outermost loop
  };

  std::vector<Entry> table_;  // open addressing
  std::vector<uint32_t> used_;
  std::array<Unrolling, kMaxBlockThreads> unrolling_{};
  size_t warps_ = 0;
  LaneUse use_;
};

}  // namespace warpdec::emulator
