#include "device/emulator/grid.h"

#include <algorithm>
#include <future>
#include <numeric>
#include <random>
#include <thread>

#include "device/emulator/block_runner.h"

namespace warpdec::emulator {
namespace {

unsigned worker_count() {
// With one worker no block ever waits, so a profile counts the same in every run.
#if defined(WD_EMULATOR_ASAN) || defined(WARPDEC_LANE_PROFILE)
  return 1;
#else
  // Even on a small machine, so that blocks really wait for each other.
  return std::clamp(std::thread::hardware_concurrency(), 4U, 16U);
#endif
}

}  // namespace

GridRunner::GridRunner() : workers_(worker_count()) {
  for (auto& worker : workers_) worker = std::make_unique<BlockRunner>();
}

GridRunner::~GridRunner() = default;

LaneUse GridRunner::run(Grid& grid) {
  std::vector<uint32_t> order(size_t{grid.blocks.x} * grid.blocks.y * grid.blocks.z);
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), std::mt19937_64(grid.seed));

  // Threads of their own, which end with the launch, leave nothing behind for a fork or an exit to trip over.
  std::vector<std::future<LaneUse>> shares;
  for (size_t i = 0; i < std::min(workers_.size(), order.size()); ++i) {
    shares.push_back(std::async(std::launch::async, [&, i] { return workers_[i]->run(grid, order); }));
  }
  LaneUse use;
  for (auto& share : shares) use += share.get();
  return use;
}

}  // namespace warpdec::emulator
