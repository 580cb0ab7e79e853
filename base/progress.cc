#include "base/progress.h"

#include <algorithm>
#include <utility>

#include "base/thread_pool.h"

namespace warpdec {

// A publisher and a waiter each store before they load what the other stores. So at least one of them sees that the
// wait is over, and the lock lets only one act on it.
void Progress::publish(int count) {
  int present = count_.load();
  while (present < count && !count_.compare_exchange_weak(present, count)) {
  }
  if (awaited_.load() <= count) post_ready();
}

bool Progress::enlist(int count, Task& task) {
  const std::lock_guard lock(mutex_);
  const int awaited_before = awaited_.load(std::memory_order_relaxed);
  awaited_.store(std::min(awaited_before, count));
  if (count_.load() >= count) {
    awaited_.store(awaited_before);
    return true;
  }
  task.awaited_ = count;
  task.links_[0] = std::exchange(waiting_, &task);
  return false;
}

void Progress::post_ready() {
  Task* ready = nullptr;
  {
    const std::lock_guard lock(mutex_);
    const int count = count_.load();
    int awaited = kNobodyWaits;
    for (Task* task = std::exchange(waiting_, nullptr); task != nullptr;) {
      const bool is_ready = task->awaited_ <= count;
      if (!is_ready) awaited = std::min(awaited, task->awaited_);
      Task*& list = is_ready ? ready : waiting_;
      Task* next = std::exchange(task->links_[0], list);
      list = std::exchange(task, next);
    }
    awaited_.store(awaited);
  }
  while (ready != nullptr) {
    Task& task = *std::exchange(ready, ready->links_[0]);
    if (task.is_ready()) task.post(task.priority_);
  }
}

}  // namespace warpdec
