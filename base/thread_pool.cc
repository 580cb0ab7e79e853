#include "base/thread_pool.h"

#include <algorithm>

#ifdef __linux__
#include <sched.h>
#endif

namespace warpdec {
namespace {

// The next task of a running picture is usually microseconds away, which is less than a sleep and a wake-up cost.
constexpr int kYieldsBeforeSleep = 16;
// Tasks post one another where they cannot fail, so the queue has room for thousands of pictures from the start. Pages
// that it never reaches cost nothing.
constexpr size_t kInitialQueueSize = size_t{1} << 16;
constexpr auto kRunsLater = [](const auto& a, const auto& b) { return a.priority > b.priority; };

int usable_processors() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof(allowed), &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

}  // namespace

ThreadPool::ThreadPool(int threads) {
  const int count = threads > 0 ? threads : usable_processors();
  queue_.reserve(kInitialQueueSize);
  workers_.reserve(count);
  try {
    for (int worker = 0; worker < count; ++worker) {
      workers_.emplace_back([this, worker] {
        for (Task task{}; pop(task);) task.run(task.captures, worker);
      });
    }
  } catch (...) {
    stop();
    throw;
  }
}

ThreadPool::~ThreadPool() { stop(); }

void ThreadPool::stop() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_all();
  for (std::thread& worker : workers_) worker.join();
}

void ThreadPool::push(const Task& task) {
  // Notifies under the lock: once the task has run, its owner may destroy the pool.
  const std::lock_guard lock(mutex_);
  queue_.push_back(task);
  std::push_heap(queue_.begin(), queue_.end(), kRunsLater);
  has_tasks_.store(true, std::memory_order_relaxed);
  if (sleepers_ > 0) wake_.notify_one();
}

int ThreadPool::idle_workers() {
  const std::lock_guard lock(mutex_);
  return std::max(seekers_.load(std::memory_order_relaxed) - static_cast<int>(queue_.size()), 0);
}

bool ThreadPool::pop(Task& task) {
  seekers_.fetch_add(1, std::memory_order_relaxed);
  for (int i = 0; i < kYieldsBeforeSleep && !has_tasks_.load(std::memory_order_relaxed); ++i) std::this_thread::yield();
  std::unique_lock lock(mutex_);
  while (queue_.empty()) {
    if (stopping_) return false;
    ++sleepers_;
    wake_.wait(lock);
    --sleepers_;
  }
  std::pop_heap(queue_.begin(), queue_.end(), kRunsLater);
  task = queue_.back();
  queue_.pop_back();
  seekers_.fetch_sub(1, std::memory_order_relaxed);
  has_tasks_.store(!queue_.empty(), std::memory_order_relaxed);
  return true;
}

}  // namespace warpdec
