#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <thread>
#include <vector>

namespace warpdec {

class ThreadPool;

// Work for a pool. It is linked into queues as it is, so posting it allocates nothing and cannot fail.
// A task never waits for another: it asks that one's Progress to post it again, and returns. It may wait for a short
// lock, for the caller's allocator, and for a GPU to free a frame's memory or to copy a frame whose hash is checked.
class Task {
 public:
  explicit Task(ThreadPool& pool) : pool_(pool) {}
  virtual ~Task() = default;
  Task(const Task&) = delete;
  Task& operator=(const Task&) = delete;

  // Lower priorities run first. The task must not be queued or waiting already.
  void post(uint64_t priority) noexcept;
  // For a task that a Progress will post.
  void set_priority(uint64_t priority) { priority_ = priority; }

 private:
  friend class ThreadPool;
  friend class Progress;

  // A Progress asks before it posts the task, which spares waking a worker for one that would only wait again. False is
  // as after Progress::await().
  virtual bool is_ready() noexcept { return true; }

  // `worker` is below the pool's size, and may index scratch memory. The task may end its own life here.
  virtual void run(int worker) noexcept = 0;

  ThreadPool& pool_;
  uint64_t priority_ = 0;
  Task* links_[2] = {};  // its children in a worker's heap; or first the next that waits for the same Progress
  int awaited_ = 0;
};

// Each worker has a queue and a lock of its own. It posts to its own queue, and takes from whichever has the most
// urgent task. An idle worker sleeps at once. Decoders may share a pool.
class ThreadPool {
 public:
  // A picture owns this many consecutive priorities, from one that next_priority() gave.
  static constexpr uint64_t kPrioritiesPerPicture = uint64_t{1} << 24;

  // 0 threads means usable_processors().
  explicit ThreadPool(int threads);
  // Runs what is still queued.
  ~ThreadPool();
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;

  [[nodiscard]] int size() const { return size_; }
  // A hint, as it may change at once.
  [[nodiscard]] int idle_workers() const;

  // A task says that it is about to end. Its worker will then take the next task that it posts, where it would else
  // wake another and go to sleep itself. On other threads this does nothing.
  static void expect_end_of_task();

  // Rises with each call, so that older pictures go first, whichever decoder they belong to.
  uint64_t next_priority() { return next_priority_.fetch_add(kPrioritiesPerPicture, std::memory_order_relaxed); }

  // Decoders say when they begin and cease to have work, so that each can size its look-ahead to its share.
  void add_busy_decoders(int change) { busy_decoders_.fetch_add(change, std::memory_order_relaxed); }
  [[nodiscard]] int busy_decoders() const { return busy_decoders_.load(std::memory_order_relaxed); }

 private:
  friend class Task;
  struct Worker;

  static Task* merge(Task* a, Task* b);
  void push(Task& task);
  void offer_turn();
  void await_turn(int worker);
  Task* take(int worker);
  void serve(int worker);
  void stop();

  const int size_;
  std::unique_ptr<Worker[]> workers_;
  std::vector<std::atomic<uint64_t>> sleepers_;  // a bit for each worker
  std::vector<std::thread> threads_;
  std::atomic<bool> stopping_ = false;
  // Queued tasks that no worker is on its way to; or, below zero, the workers that have no task to expect.
  alignas(64) std::atomic<int> turns_ = 0;
  alignas(64) std::atomic<uint64_t> next_priority_ = kPrioritiesPerPicture;
  std::atomic<unsigned> next_queue_ = 0;  // for tasks from other threads
  std::atomic<int> busy_decoders_ = 0;
};

}  // namespace warpdec
