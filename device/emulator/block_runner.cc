#include "device/emulator/block_runner.h"

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <cstring>
#include <numeric>
#include <thread>

namespace warpdec::emulator {

namespace api {
thread_local constinit uint3 threadIdx{};
thread_local constinit uint3 blockIdx{};
thread_local constinit dim3 blockDim;
thread_local constinit dim3 gridDim;
}  // namespace api

namespace {

constexpr auto kRelaxed = std::memory_order_relaxed;
constexpr uint64_t kUndefinedValue = 0x5a5a5a5a5a5a5a5a;
constexpr size_t kSharedVariables = 64;  // more than any kernel has

thread_local constinit BlockRunner* runner = nullptr;

api::uint3 position_in(api::dim3 size, unsigned index) {
  return {index % size.x, index / size.x % size.y, index / size.x / size.y};
}

template <typename Visit>
void for_each_lane(unsigned mask, Visit visit) {
  for (; mask != 0; mask &= mask - 1) visit(static_cast<unsigned>(std::countr_zero(mask)));
}

}  // namespace

LaneUse BlockRunner::run(Grid& grid, std::span<const uint32_t> order) {
  prepare(grid);
  while (grid.fault.load(kRelaxed) == nullptr) {
    const uint32_t next = grid.started.fetch_add(1, kRelaxed);
    if (next >= order.size()) break;
    run_block(order[next]);
    grid.finished.fetch_add(1, kRelaxed);
  }
  runner = nullptr;
  return profile_.take();
}

void BlockRunner::prepare(Grid& grid) {
  runner = this;
  grid_ = &grid;
  api::gridDim = grid.blocks;
  api::blockDim = grid.threads;
  threads_.assign(size_t{grid.threads.x} * grid.threads.y * grid.threads.z, {});
  for (unsigned i = 0; i < threads_.size(); ++i) threads_[i].index = position_in(grid.threads, i);
  warp_order_.resize((threads_.size() + 31) / 32);
  // Making a fiber can throw, which a kernel's stack could not pass on.
  while (fibers_.size() < threads_.size()) fibers_.emplace_back(fibers_.size());
  idle_.clear();
  idle_.reserve(threads_.size());
  poisoned_.reserve(kSharedVariables);
  fibers_started_ = 0;
  ready_.clear();
  waiting_lanes_ = {};
  at_barrier_ = 0;
  blocks_seen_finished_ = 0;
  last_progress_ = std::chrono::steady_clock::now();
}

void BlockRunner::run_block(uint32_t block) {
  api::blockIdx = position_in(grid_->blocks, block);
  random_.seed(static_cast<uint32_t>((grid_->seed + block) * 0x9e3779b97f4a7c15 >> 32));
  std::iota(warp_order_.begin(), warp_order_.end(), 0);
  ended_ = 0;
  poisoned_.clear();
  profile_.begin_block(warp_order_.size());
  release_block();
  Thread& first = pick_next();
  first.fiber = &idle_fiber();
  host_.switch_to(*first.fiber);
  profile_.converge();
}

void BlockRunner::fiber_main() {
  BlockRunner& self = *runner;
  for (;;) {
    self.grid_->body();
    self.end_thread();
  }
}

void BlockRunner::release_block() {
  std::shuffle(warp_order_.begin(), warp_order_.end(), random_);
  for (const unsigned warp : warp_order_) {
    const size_t lanes = std::min<size_t>(32, threads_.size() - warp * 32);
    release_lanes(warp * 32, ~0U >> (32 - lanes));
  }
}

void BlockRunner::release_lanes(unsigned first_thread, unsigned mask) {
  // Flipping bits of the lane number puts either lane of any pair first, half of the time.
  const unsigned flip = random_() >> 8 & 31;
  constexpr std::array<unsigned, 5> kLowerOfPair = {0x55555555, 0x33333333, 0x0f0f0f0f, 0x00ff00ff, 0x0000ffff};
  for (unsigned bit = 0; bit < kLowerOfPair.size(); ++bit) {
    const unsigned distance = flip & 1U << bit;
    mask = (mask & kLowerOfPair[bit]) << distance | (mask & ~kLowerOfPair[bit]) >> distance;
  }
  for_each_lane(mask, [&](unsigned flipped) { ready_.push(first_thread + (flipped ^ flip)); });
}

BlockRunner::Thread& BlockRunner::pick_next() {
  if (ready_.size() == 0) {
    const bool in_warp = std::any_of(waiting_lanes_.begin(), waiting_lanes_.end(), [](unsigned m) { return m != 0; });
    trap(in_warp ? "a warp operation that not all lanes of its mask reach" : "a barrier that not all threads reach");
  }
  current_ = ready_.pop();
  api::threadIdx = threads_[current_].index;
  return threads_[current_];
}

Fiber& BlockRunner::idle_fiber() {
  if (idle_.empty()) {
    fibers_[fibers_started_].restart(fiber_main);
    return fibers_[fibers_started_++];
  }
  Fiber& fiber = *idle_.back();
  idle_.pop_back();
  return fiber;
}

void BlockRunner::suspend() {
  Fiber& own = *threads_[current_].fiber;
  Thread& next = pick_next();
  if (next.fiber == nullptr) next.fiber = &idle_fiber();
  if (next.fiber != &own) own.switch_to(*next.fiber);
}

// Returns when this fiber has been given another thread to run.
void BlockRunner::end_thread() {
  Thread& ending = threads_[current_];
  Fiber* own = ending.fiber;
  Fiber* target = ++ended_ == threads_.size() ? &host_ : pick_next().fiber;
  ending.fiber = nullptr;
  if (target == nullptr) {
    threads_[current_].fiber = own;
    return;
  }
  idle_.push_back(own);
  own->switch_to(*target);
}

uint64_t BlockRunner::meet_warp(WarpOperation operation, unsigned mask, uint64_t value, unsigned source_lane) {
  const unsigned lane = current_ % 32;
  const unsigned first = current_ - lane;
  if ((mask >> lane & 1) == 0) trap("a warp operation by a lane outside its mask");
  Thread& self = threads_[current_];
  self.operation = operation;
  self.source_lane = static_cast<uint8_t>(source_lane);
  self.mask = mask;
  self.value = value;
  unsigned& waiting = waiting_lanes_[first / 32];
  waiting |= 1U << lane;
  if ((waiting & mask) == mask) complete_warp_operation(first, mask);
  suspend();
  return self.result;
}

void BlockRunner::complete_warp_operation(unsigned first_thread, unsigned mask) {
  Thread* lanes = &threads_[first_thread];
  const WarpOperation operation = threads_[current_].operation;
  bool agree = true;
  unsigned ballot = 0;
  for_each_lane(mask, [&](unsigned lane) {
    agree = agree && lanes[lane].mask == mask && lanes[lane].operation == operation;
    ballot |= (lanes[lane].value & 1) << lane;
  });
  if (!agree) return;  // some are still in an earlier operation, with other lanes
  for_each_lane(mask, [&](unsigned lane) {
    const unsigned source = lanes[lane].source_lane;
    const uint64_t shuffled = (mask >> source & 1) != 0 ? lanes[source].value : kUndefinedValue;
    lanes[lane].result = operation == WarpOperation::kShuffle ? shuffled : ballot;
  });
  waiting_lanes_[first_thread / 32] &= ~mask;
  release_lanes(first_thread, mask);
}

void BlockRunner::meet_block(int line) {
  if (at_barrier_ > 0 && line != barrier_line_) trap("threads of one block at different barriers");
  barrier_line_ = line;
  if (++at_barrier_ == threads_.size()) {
    at_barrier_ = 0;
    profile_.converge();
    release_block();
  }
  suspend();
}

void BlockRunner::poison_shared(void* variable, size_t bytes) {
  if (std::ranges::find(poisoned_, variable) != poisoned_.end()) return;
  poisoned_.push_back(variable);
  // Never zero, and not the same in every block.
  std::memset(variable, static_cast<int>(0x81 | random_() >> 8), bytes);
}

void BlockRunner::sleep() {
  ready_.push_last(current_);
  if (++naps_ >= ready_.size()) {
    naps_ = 0;
    wait_for_other_blocks();
  }
  suspend();
}

void BlockRunner::wait_for_other_blocks() {
  if (const char* fault = grid_->fault.load(kRelaxed)) trap(fault);
  const auto now = std::chrono::steady_clock::now();
  const uint32_t finished = grid_->finished.load(kRelaxed);
  if (finished != blocks_seen_finished_) {
    blocks_seen_finished_ = finished;
    last_progress_ = now;
  }
  if (now - last_progress_ > grid_->patience) trap("blocks wait for each other without end");
  std::this_thread::sleep_for(std::chrono::microseconds(100));
}

void BlockRunner::trap(const char* reason) {
  const char* none = nullptr;
  grid_->fault.compare_exchange_strong(none, reason, kRelaxed);
  threads_[current_].fiber->switch_to(host_);
  std::abort();  // prepare() forgets this fiber's work
}

uint64_t meet_warp(WarpOperation operation, unsigned mask, uint64_t value, unsigned source_lane) {
  return runner->meet_warp(operation, mask, value, source_lane);
}
void meet_block(int line) { runner->meet_block(line); }
void sleep_thread() { runner->sleep(); }
void trap(const char* reason) { runner->trap(reason); }
void poison_shared(void* variable, size_t bytes) { runner->poison_shared(variable, bytes); }

#ifdef WARPDEC_LANE_PROFILE
UnrolledLoop::UnrolledLoop() { runner->count_unrolling(1); }
UnrolledLoop::~UnrolledLoop() { runner->count_unrolling(-1); }

// The compiler calls this in each basic block of the kernels.
extern "C" void __sanitizer_cov_trace_pc() {
  if (runner != nullptr) runner->count_step(reinterpret_cast<uintptr_t>(__builtin_return_address(0)));
}
#endif

}  // namespace warpdec::emulator
