#include "media/reader/frame_queue.h"

#include <utility>

#include "base/error.h"
#include "media/source/watchdog.h"

namespace warpdec {

FrameQueue::FrameQueue(Source source, size_t capacity, bool drop_oldest)
    : source_(std::move(source)),
      capacity_(capacity),
      drop_oldest_(drop_oldest),
      state_(source_.state()),
      thread_([this] { run(); }) {}

FrameQueue::~FrameQueue() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  changed_.notify_all();
  thread_.join();
}

std::optional<DraftFrame> FrameQueue::take(const std::function<void()>& check_interrupt) {
  for (;;) {
    check_interrupt();
    std::unique_lock lock(mutex_);
    if (!changed_.wait_for(lock, kPollInterval, [&] { return !frames_.empty() || ended_; })) continue;
    if (frames_.empty()) {
      if (error_) std::rethrow_exception(error_);
      return std::nullopt;
    }
    DraftFrame frame = std::move(frames_.front());
    frames_.pop_front();
    changed_.notify_all();
    return frame;
  }
}

ReaderState FrameQueue::state() const {
  const std::lock_guard lock(mutex_);
  ReaderState state = state_;
  state.statistics.dropped_frames = dropped_;
  return state;
}

void FrameQueue::run() {
  std::exception_ptr error;
  try {
    const std::function<void()> check_closing = [this] {
      if (closing_) throw Error(ErrorKind::kInterrupted, "the reader is closing");
    };
    while (std::optional<DraftFrame> frame = source_.next(check_closing)) push(std::move(*frame));
  } catch (...) {
    error = std::current_exception();
  }
  const std::lock_guard lock(mutex_);
  error_ = std::move(error);
  ended_ = true;
  changed_.notify_all();
  try {
    state_ = source_.state();
  } catch (...) {
    error_ = std::current_exception();
  }
}

void FrameQueue::push(DraftFrame frame) {
  const ReaderState state = source_.state();
  std::unique_lock lock(mutex_);
  state_ = state;
  changed_.wait(lock, [&] { return frames_.size() < capacity_ || drop_oldest_ || closing_; });
  if (frames_.size() == capacity_) {
    frames_.pop_front();
    ++dropped_;
  }
  frames_.push_back(std::move(frame));
  changed_.notify_all();
}

}  // namespace warpdec
