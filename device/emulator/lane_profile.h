#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "device/emulator/control.h"

namespace warpdec::emulator {

// Estimates how full a block's warps would be. Between two barriers, a warp is taken to issue each basic block as often
// as the busiest of its lanes runs it.
class LaneProfile {
 public:
  void step(uintptr_t address, unsigned thread);
  // At a barrier, and at the block's end.
  void converge();
  LaneUse take();

 private:
  struct Entry {
    uint64_t key = 0;  // the address and the warp; 0 where unused
    std::array<uint32_t, 32> runs{};
  };

  std::vector<Entry> table_;  // open addressing
  std::vector<uint32_t> used_;
  LaneUse use_;
};

}  // namespace warpdec::emulator
