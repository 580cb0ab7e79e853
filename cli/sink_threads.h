// Gives each of `decode`'s sinks threads of its own, so that hashing and writing hold up neither the decoder nor each
// other.
#pragma once

#include <condition_variable>
#include <deque>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <span>
#include <thread>
#include <vector>

#include "cli/frame_sink.h"
#include "warpdec/warpdec.hpp"

namespace warpdec::cli {

class SinkThreads {
 public:
  // A sink gets one thread, or `most_threads` if it takes frames side by side. With 0, or where no thread can be
  // started, write() does the work itself. `on_failure` is called on the thread of a sink that has failed.
  SinkThreads(std::span<const std::unique_ptr<FrameSink>> sinks, int most_threads, std::function<void()> on_failure);
  // Writes what is queued.
  ~SinkThreads();
  SinkThreads(const SinkThreads&) = delete;
  SinkThreads& operator=(const SinkThreads&) = delete;

  // Waits while a sink has a frame queued for it. It throws what a sink has thrown, and so does drain().
  void write(uint64_t index, const Frame& frame);
  // Until every frame is written.
  void drain();

 private:
  struct Job {
    Frame owner;
    HostFrame frame;
  };
  struct Lane {
    FrameSink& sink;
    std::deque<Job> queued{};
    std::vector<std::thread> threads{};
  };

  void serve(Lane& lane);

  std::function<void()> on_failure_;
  std::deque<Lane> lanes_;
  uint64_t turns_ = 0;
  std::mutex mutex_;
  std::condition_variable has_job_, has_room_;
  int unwritten_ = 0;
  bool closing_ = false;
  std::exception_ptr failure_;  // the first; no frame is written after it
};

}  // namespace warpdec::cli
