#pragma once

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <new>
#include <thread>
#include <type_traits>
#include <vector>

namespace warpdec {

// Runs short tasks, lowest priority value first. A task never blocks and never throws. Decoders may share a pool.
class ThreadPool {
 public:
  // A picture owns this many consecutive priorities, from one that next_priority() gave.
  static constexpr uint64_t kPrioritiesPerPicture = uint64_t{1} << 24;

  // 0 threads means one for each processor that the process may use.
  explicit ThreadPool(int threads);
  // Runs what is still queued.
  ~ThreadPool();
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;

  [[nodiscard]] int size() const { return static_cast<int>(workers_.size()); }

  // A hint, as it may change at once: how many workers would have nothing to do once the queue is empty.
  [[nodiscard]] int idle_workers();

  // Rises with each call, so that older pictures go first, whichever decoder they belong to.
  uint64_t next_priority() { return next_priority_.fetch_add(kPrioritiesPerPicture, std::memory_order_relaxed); }

  // Queues function(worker), where worker is below size() and may index scratch memory. The function is stored in the
  // queue itself, so it captures at most three words, by value.
  template <typename Function>
  void post(uint64_t priority, Function function) {
    static_assert(std::is_trivially_copyable_v<Function> && sizeof(Function) <= sizeof(Task::captures) &&
                  alignof(Function) <= alignof(void*));
    Task task{
        priority, [](const void* captures, int worker) { (*static_cast<const Function*>(captures))(worker); }, {}};
    new (task.captures) Function(function);
    push(task);
  }

 private:
  struct Task {
    uint64_t priority;
    void (*run)(const void* captures, int worker);
    alignas(void*) std::byte captures[3 * sizeof(void*)];
  };

  void push(const Task& task);
  bool pop(Task& task);
  void stop();

  std::mutex mutex_;
  std::condition_variable wake_;
  std::vector<Task> queue_;        // a heap
  std::atomic<bool> has_tasks_{};  // mirrors !queue_.empty() for workers that spin
  std::atomic<int> seekers_{};     // workers between tasks, asleep or not
  int sleepers_ = 0;
  bool stopping_ = false;
  std::atomic<uint64_t> next_priority_{kPrioritiesPerPicture};
  std::vector<std::thread> workers_;
};

}  // namespace warpdec
