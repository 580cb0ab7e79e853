#include "base/thread_pool.h"

#include <algorithm>
#include <bit>
#include <condition_variable>
#include <mutex>
#include <utility>

#include "base/processors.h"

namespace warpdec {
namespace {

constexpr uint64_t kNoTask = UINT64_MAX;

// Which worker this thread is, if any.
thread_local const ThreadPool* own_pool = nullptr;
thread_local int own_index = 0;
enum class NextTurn : uint8_t { kUnknown, kWanted, kKept };
thread_local NextTurn next_turn = NextTurn::kUnknown;

}  // namespace

struct ThreadPool::Worker {
  alignas(64) std::mutex queue_mutex;
  Task* heap = nullptr;
  std::atomic<uint64_t> most_urgent = kNoTask;  // the priority of the heap's root, for others to compare

  alignas(64) std::mutex sleep_mutex;
  std::condition_variable wake;
  bool has_turn = false;
};

void Task::post(uint64_t priority) noexcept {
  priority_ = priority;
  pool_.push(*this);
}

ThreadPool::ThreadPool(int threads)
    : size_(threads > 0 ? threads : usable_processors()),
      workers_(std::make_unique<Worker[]>(size_)),
      sleepers_((size_ + 63) / 64) {
  threads_.reserve(size_);
  try {
    for (int worker = 0; worker < size_; ++worker) threads_.emplace_back([this, worker] { serve(worker); });
  } catch (...) {
    stop();
    throw;
  }
}

ThreadPool::~ThreadPool() { stop(); }

// Each worker ends on a turn for which it finds no task.
void ThreadPool::stop() {
  stopping_ = true;
  for (size_t i = 0; i < threads_.size(); ++i) offer_turn();
  for (std::thread& thread : threads_) thread.join();
}

int ThreadPool::idle_workers() const { return std::max(-turns_.load(std::memory_order_relaxed), 0); }

// Of two skew heaps: down their right paths, swapping the children on the way.
Task* ThreadPool::merge(Task* a, Task* b) {
  Task* root = nullptr;
  Task** place = &root;
  while (a != nullptr && b != nullptr) {
    if (b->priority_ < a->priority_) std::swap(a, b);
    *place = a;
    place = &a->links_[0];
    a = std::exchange(a->links_[1], a->links_[0]);
  }
  *place = a != nullptr ? a : b;
  return root;
}

void ThreadPool::push(Task& task) {
  Worker& worker = workers_[own_pool == this ? own_index : next_queue_.fetch_add(1, std::memory_order_relaxed) % size_];
  task.links_[0] = task.links_[1] = nullptr;
  {
    const std::lock_guard lock(worker.queue_mutex);
    worker.heap = merge(worker.heap, &task);
    worker.most_urgent.store(worker.heap->priority_, std::memory_order_relaxed);
  }
  if (own_pool == this && next_turn == NextTurn::kWanted) {
    next_turn = NextTurn::kKept;
  } else {
    offer_turn();
  }
}

void ThreadPool::expect_end_of_task() {
  if (next_turn == NextTurn::kUnknown) next_turn = NextTurn::kWanted;
}

// Wakes the sleeper of the lowest index. So light work stays on a few workers, whose caches are warm.
void ThreadPool::offer_turn() {
  if (turns_.fetch_add(1) >= 0) return;
  // One that has counted itself may be a few instructions short of setting its bit.
  for (;; std::this_thread::yield()) {
    for (size_t word = 0; word < sleepers_.size(); ++word) {
      for (uint64_t bits = sleepers_[word].load(); bits != 0;) {
        if (!sleepers_[word].compare_exchange_weak(bits, bits & (bits - 1))) continue;
        Worker& worker = workers_[64 * word + std::countr_zero(bits)];
        {
          const std::lock_guard lock(worker.sleep_mutex);
          worker.has_turn = true;
        }
        return worker.wake.notify_one();
      }
    }
  }
}

void ThreadPool::await_turn(int worker) {
  if (turns_.fetch_sub(1) > 0) return;
  sleepers_[worker / 64].fetch_or(uint64_t{1} << (worker % 64));
  Worker& own = workers_[worker];
  std::unique_lock lock(own.sleep_mutex);
  own.wake.wait(lock, [&] { return std::exchange(own.has_turn, false); });
}

// There is a task for each turn, though another worker may be quicker to the one that this has seen.
Task* ThreadPool::take(int worker) {
  while (true) {
    Worker* best = &workers_[worker];
    uint64_t most_urgent = best->most_urgent.load(std::memory_order_relaxed);
    for (int i = 0; i < size_; ++i) {
      const uint64_t priority = workers_[i].most_urgent.load(std::memory_order_relaxed);
      if (priority >= most_urgent) continue;
      most_urgent = priority;
      best = &workers_[i];
    }
    if (most_urgent == kNoTask && stopping_) return nullptr;
    const std::lock_guard lock(best->queue_mutex);
    if (Task* task = best->heap) {
      best->heap = merge(task->links_[0], task->links_[1]);
      best->most_urgent.store(best->heap != nullptr ? best->heap->priority_ : kNoTask, std::memory_order_relaxed);
      return task;
    }
  }
}

void ThreadPool::serve(int worker) {
  own_pool = this;
  own_index = worker;
  while (true) {
    if (std::exchange(next_turn, NextTurn::kUnknown) != NextTurn::kKept) await_turn(worker);
    Task* task = take(worker);
    if (task == nullptr) return;
    task->run(worker);
  }
}

}  // namespace warpdec
