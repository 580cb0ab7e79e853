#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "device/emulator/control.h"
#include "device/emulator/language.h"

namespace warpdec::emulator {

class BlockRunner;

// A launch while it runs. Its atomics are relaxed, so that TSan sees no order between blocks but the kernel's own.
struct Grid {
  api::dim3 blocks, threads;
  const std::function<void()>& body;
  uint64_t seed;
  std::chrono::milliseconds patience;
  std::atomic<uint32_t> started{0}, finished{0};
  std::atomic<const char*> fault{nullptr};
};

// Runs a grid's blocks in shuffled order, several at once.
class GridRunner {
 public:
  GridRunner();
  ~GridRunner();

  LaneUse run(Grid& grid);

 private:
  std::vector<std::unique_ptr<BlockRunner>> workers_;
};

}  // namespace warpdec::emulator
