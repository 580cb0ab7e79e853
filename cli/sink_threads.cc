#include "cli/sink_threads.h"

#include <utility>

#include "client/output_file.h"

namespace warpdec::cli {
namespace {

void write_now(FrameSink& sink, const HostFrame& frame) {
  sink.write(frame);
  flush_standard_output();
}

}  // namespace

SinkThreads::SinkThreads(std::span<const std::unique_ptr<FrameSink>> sinks, int most_threads,
                         std::function<void()> on_failure)
    : on_failure_(std::move(on_failure)) {
  for (const auto& sink : sinks) {
    lanes_.push_back({*sink});
  }
  try {
    for (Lane& lane : lanes_) {
      while (std::ssize(lane.threads) <
             std::min(most_threads, lane.sink.takes_frames_side_by_side() ? most_threads : 1)) {
        lane.threads.emplace_back([this, &lane] { serve(lane); });
      }
    }
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): fewer threads do the same work
  }
}

SinkThreads::~SinkThreads() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  has_job_.notify_all();
  for (Lane& lane : lanes_) {
    for (std::thread& thread : lane.threads) {
      thread.join();
    }
  }
}

void SinkThreads::write(uint64_t index, const Frame& frame) {
  if (lanes_.empty()) {
    return;
  }
  HostFrame mapped{index, turns_++, frame->format, frame->display, frame.map(), frame.get()};
  if (const Frame alpha = frame.alpha()) {
    mapped.alpha = alpha.map()[0];
    mapped.alpha_bytes = alpha->format.sample_bytes;
  }
  for (Lane& lane : lanes_) {
    if (lane.threads.empty()) {
      write_now(lane.sink, mapped);
      continue;
    }
    std::unique_lock lock(mutex_);
    has_room_.wait(lock, [&] { return lane.queued.empty(); });
    if (failure_) {
      std::rethrow_exception(failure_);
    }
    lane.queued.push_back({frame, mapped});
    ++unwritten_;
    has_job_.notify_all();
  }
}

void SinkThreads::drain() {
  std::unique_lock lock(mutex_);
  has_room_.wait(lock, [&] { return unwritten_ == 0; });
  if (failure_) {
    std::rethrow_exception(failure_);
  }
}

void SinkThreads::serve(Lane& lane) {
  std::unique_lock lock(mutex_);
  while (true) {
    has_job_.wait(lock, [&] { return closing_ || !lane.queued.empty(); });
    if (lane.queued.empty()) {
      return;
    }
    Job job = std::move(lane.queued.front());
    lane.queued.pop_front();
    const bool is_wanted = !failure_;
    has_room_.notify_one();
    lock.unlock();
    std::exception_ptr failure;
    try {
      if (is_wanted) {
        write_now(lane.sink, job.frame);
      }
    } catch (...) {
      failure = std::current_exception();
    }
    job = {};
    lock.lock();
    if (failure && !failure_) {
      failure_ = failure;
      on_failure_();
    }
    --unwritten_;
    has_room_.notify_one();
  }
}

}  // namespace warpdec::cli
