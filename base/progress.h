#pragma once

#include <atomic>
#include <limits>
#include <mutex>

namespace warpdec {

class Task;

// A count that only rises, such as the rows of a picture that are done, and the tasks that wait for more of it.
// Publishing releases, and seeing a count acquires. Neither takes the lock unless a task has to wait.
class Progress {
 public:
  static constexpr int kComplete = std::numeric_limits<int>::max() - 1;

  explicit Progress(int count = 0) : count_(count) {}

  // While no other thread uses it.
  void restart() { count_.store(0, std::memory_order_relaxed); }

  [[nodiscard]] bool has(int count) const { return count_.load(std::memory_order_acquire) >= count; }
  // Whether it has reached `count`. If not, the task is posted when it does, perhaps before this returns: so the caller
  // must then touch nothing of that task's.
  [[nodiscard]] bool await(int count, Task& task) { return has(count) || enlist(count, task); }

  // From any thread. A count below the present one changes nothing.
  void publish(int count);
  // The same without a fence, for the only publisher. A task may go unnoticed until a later call; the last must be
  // publish().
  void publish_lazily(int count) {
    count_.store(count, std::memory_order_release);
    if (awaited_.load(std::memory_order_relaxed) <= count) post_ready();
  }

 private:
  static constexpr int kNobodyWaits = kComplete + 1;

  bool enlist(int count, Task& task);
  void post_ready();

  std::atomic<int> count_;
  std::atomic<int> awaited_ = kNobodyWaits;  // the lowest count that a task waits for
  std::mutex mutex_;
  Task* waiting_ = nullptr;
};

}  // namespace warpdec
