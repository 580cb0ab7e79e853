// Lets a reader run ahead of a slow caller, on a thread of its own.
#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <exception>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>

#include "api/internal.h"

namespace warpdec {

// What a reader knows of its stream.
struct ReaderState {
  warpdec_stream_info info{};
  warpdec_statistics statistics{};
};

class FrameQueue {
 public:
  // Both run on the queue's thread. `next` is empty at the end; it calls its argument often, which throws to end it.
  struct Source {
    std::function<std::optional<DraftFrame>(const std::function<void()>& check_interrupt)> next;
    std::function<ReaderState()> state;
  };

  // A full queue pauses the source, or with `drop_oldest` makes room.
  FrameQueue(Source source, size_t capacity, bool drop_oldest);
  ~FrameQueue();
  FrameQueue(const FrameQueue&) = delete;
  FrameQueue& operator=(const FrameQueue&) = delete;

  // Waits for a frame. After the last one, it throws what the source did, or is empty.
  std::optional<DraftFrame> take(const std::function<void()>& check_interrupt);
  // As of the latest frame that was queued, with `dropped_frames` filled in.
  [[nodiscard]] ReaderState state() const;

 private:
  void run();
  void push(DraftFrame frame);

  Source source_;
  size_t capacity_;
  bool drop_oldest_;
  std::atomic<bool> closing_ = false;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<DraftFrame> frames_;
  ReaderState state_;
  uint64_t dropped_ = 0;
  bool ended_ = false;
  std::exception_ptr error_;

  std::thread thread_;  // last, as it uses the others
};

}  // namespace warpdec
