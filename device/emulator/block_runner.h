#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <deque>
#include <random>
#include <span>
#include <vector>

#include "device/emulator/fiber.h"
#include "device/emulator/grid.h"
#include "device/emulator/lane_profile.h"

namespace warpdec::emulator {

// Runs one block at a time on one thread of the host. A CUDA thread runs until it has to wait, and a warp gets as far
// ahead of the others as it can, so code that counts on lockstep or lacks a barrier reads stale data. A thread holds a
// fiber only from its start to its end: a kernel that never waits needs one fiber and no switches.
class BlockRunner {
 public:
  // Takes blocks from `order` until none is left or the grid has a fault.
  LaneUse run(Grid& grid, std::span<const uint32_t> order);

  // For the running CUDA thread.
  uint64_t meet_warp(WarpOperation operation, unsigned mask, uint64_t value, unsigned source_lane);
  void meet_block(int line);
  void sleep();
  [[noreturn]] void trap(const char* reason);
  void poison_shared(void* variable, size_t bytes);
  void count_step(uintptr_t address) { profile_.step(address, current_); }
  void count_unrolling(int change) { profile_.unroll(change, current_); }

 private:
  struct Thread {
    Fiber* fiber;  // null unless it has started and not ended
    api::uint3 index;
    WarpOperation operation;
    uint8_t source_lane;
    unsigned mask;
    uint64_t value, result;
  };

  // Threads that can run: a stack, with sleepers put at the bottom.
  class ReadyThreads {
   public:
    [[nodiscard]] unsigned size() const { return top_ - bottom_; }
    void clear() { top_ = bottom_; }
    void push(unsigned thread) { ring_[top_++ % kMaxBlockThreads] = static_cast<uint16_t>(thread); }
    void push_last(unsigned thread) { ring_[--bottom_ % kMaxBlockThreads] = static_cast<uint16_t>(thread); }
    unsigned pop() { return ring_[--top_ % kMaxBlockThreads]; }

   private:
    std::array<uint16_t, kMaxBlockThreads> ring_{};
    unsigned top_ = 0, bottom_ = 0;
  };

  static void fiber_main();
  void prepare(Grid& grid);
  void run_block(uint32_t block);
  void release_block();
  void release_lanes(unsigned first_thread, unsigned mask);
  void complete_warp_operation(unsigned first_thread, unsigned mask);
  Thread& pick_next();
  Fiber& idle_fiber();
  void suspend();
  void end_thread();
  void wait_for_other_blocks();

  Grid* grid_ = nullptr;
  std::minstd_rand random_;
  Fiber host_;
  std::deque<Fiber> fibers_;
  size_t fibers_started_ = 0;  // in this launch
  std::vector<Fiber*> idle_;

  std::vector<Thread> threads_;
  std::vector<unsigned> warp_order_;
  ReadyThreads ready_;
  unsigned current_ = 0;
  unsigned ended_ = 0;
  std::array<unsigned, kMaxBlockThreads / 32> waiting_lanes_{};
  unsigned at_barrier_ = 0;
  int barrier_line_ = 0;
  std::vector<void*> poisoned_;  // the __shared__ variables that this block has met

  unsigned naps_ = 0;
  uint32_t blocks_seen_finished_ = 0;
  std::chrono::steady_clock::time_point last_progress_;
  LaneProfile profile_;
};

}  // namespace warpdec::emulator
