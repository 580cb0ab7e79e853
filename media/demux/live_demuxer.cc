#include "media/demux/live_demuxer.h"

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <exception>
#include <mutex>
#include <optional>
#include <sstream>
#include <thread>
#include <utility>

#include "base/error.h"
#include "media/demux/recorded_call.h"

namespace warpdec {
namespace {

using std::chrono::milliseconds;
using Clock = std::chrono::steady_clock;

constexpr size_t kMostQueuedBytes = size_t{8} << 20;
constexpr milliseconds kFirstPause{100};
constexpr milliseconds kLongestPause{5000};

std::string in_seconds(milliseconds time) {
  std::ostringstream text;
  text << std::chrono::duration<double>(time).count() << " s";
  return text.str();
}

// Paces the attempts to connect, from the moment at which the input was lost.
class BackOff {
 public:
  explicit BackOff(milliseconds patience) : deadline_(Clock::now() + patience) {}

  [[nodiscard]] bool exhausted() const { return Clock::now() >= deadline_; }
  Clock::time_point next_attempt() {
    return std::min(deadline_, Clock::now() + std::exchange(pause_, std::min(2 * pause_, kLongestPause)));
  }

 private:
  Clock::time_point deadline_;
  milliseconds pause_ = kFirstPause;
};

class LiveDemuxer final : public Demuxer {
 public:
  LiveDemuxer(Connect connect, const InputOptions& options)
      : connect_(std::move(connect)),
        patience_(options.reconnect),
        watchdog_(options.timeout),
        thread_([this] { run(); }) {}

  ~LiveDemuxer() override {
    stop();
    thread_.join();
  }
  LiveDemuxer(const LiveDemuxer&) = delete;
  LiveDemuxer& operator=(const LiveDemuxer&) = delete;

  // Throws why it could not be opened.
  bool wait_until_open() {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, kPollInterval, [&] { return info_ || ended_; });
    if (!info_ && error_) std::rethrow_exception(error_);
    return info_.has_value();
  }

  [[nodiscard]] const ContainerInfo& info() const override { return *info_; }

  bool read(const DemuxerSink& sink) override {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, kPollInterval, [&] { return !queue_.empty() || ended_; });
    if (queue_.empty()) {
      if (error_ && !watchdog_.stopped()) std::rethrow_exception(error_);
      return !ended_;
    }
    const RecordedCall event = std::move(queue_.front());
    queue_.pop_front();
    queued_bytes_ -= event.bytes;
    changed_.notify_all();
    lock.unlock();
    event.replay(sink);
    return true;
  }

  [[nodiscard]] bool would_wait() const override {
    const std::lock_guard lock(mutex_);
    return queue_.empty() && !ended_;
  }

  // A caller that has kept up still gets what the source holds back. One that has not is spared the backlog.
  bool stop() override {
    const std::lock_guard lock(mutex_);
    watchdog_.stop();
    discarding_ = discarding_ || !queue_.empty();
    queue_.clear();
    queued_bytes_ = 0;
    changed_.notify_all();
    return true;
  }

 private:
  // The rest runs on the reading thread.
  void run() {
    std::exception_ptr error;
    try {
      read_connections();
    } catch (...) {
      error = std::current_exception();
    }
    const std::lock_guard lock(mutex_);
    error_ = std::move(error);
    ended_ = true;
    changed_.notify_all();
  }

  void read_connections() {
    for (BackOff back_off(patience_);; pause_until(back_off.next_attempt())) {
      const uint64_t packets_before = packets_;
      const std::string failure = read_connection();
      const bool retries = patience_.count() != 0 && !(info_ && info_->finite);
      if (!retries || watchdog_.stopped()) {
        if (failure.empty() && info_) return;
        throw Error(ErrorKind::kUnreadable, failure);
      }
      const std::string cause = failure.empty() ? "the sender closed it" : failure;
      if (packets_ != packets_before) {
        queueing_sink().on_break("the connection was lost: " + cause);
        back_off = BackOff(patience_);
      } else if (back_off.exhausted()) {
        throw Error(ErrorKind::kUnreadable, "no connection after trying for " + in_seconds(patience_) + ": " + cause);
      }
    }
  }

  // Returns why it failed, or nothing where it came to its end.
  std::string read_connection() {
    const DemuxerSink sink = queueing_sink();
    std::string failure;
    watchdog_.restart();
    try {
      const std::unique_ptr<Demuxer> source = connect_(watchdog_);
      accept(source->info());
      while (source->read(sink)) {
      }
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::kUnreadable) throw;
      failure = error.what();
    }
    return watchdog_.expired() ? "nothing came for " + in_seconds(watchdog_.limit()) : failure;
  }

  void accept(const ContainerInfo& info) {
    if (info_) {
      if (info.codec.number() != info_->codec.number()) {
        throw Error(ErrorKind::kUnsupported, "the sender came back with another codec");
      }
      return;
    }
    const std::lock_guard lock(mutex_);
    info_ = info;
    info_->seekable = false;
    changed_.notify_all();
  }

  DemuxerSink queueing_sink() {
    return recording_sink([this](RecordedCall call) {
      packets_ += call.is_packet ? 1 : 0;
      push(std::move(call));
    });
  }

  void push(RecordedCall event) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return queued_bytes_ < kMostQueuedBytes || watchdog_.stopped(); });
    watchdog_.feed();
    if (discarding_) return;
    queued_bytes_ += event.bytes;
    queue_.push_back(std::move(event));
    changed_.notify_all();
  }

  void pause_until(Clock::time_point time) {
    std::unique_lock lock(mutex_);
    if (changed_.wait_until(lock, time, [&] { return watchdog_.stopped(); })) {
      throw Error(ErrorKind::kUnreadable, "reading was stopped");
    }
  }

  Connect connect_;
  milliseconds patience_;
  Watchdog watchdog_;
  uint64_t packets_ = 0;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::optional<ContainerInfo> info_;  // of the first connection; constant once set
  std::deque<RecordedCall> queue_;
  size_t queued_bytes_ = 0;
  bool discarding_ = false;
  bool ended_ = false;
  std::exception_ptr error_;

  std::thread thread_;  // last, as it uses the others
};

}  // namespace

std::unique_ptr<Demuxer> open_live(Connect connect, const InputOptions& options) {
  auto demuxer = std::make_unique<LiveDemuxer>(std::move(connect), options);
  while (!demuxer->wait_until_open()) {
    if (options.check_interrupt) options.check_interrupt();
  }
  return demuxer;
}

}  // namespace warpdec
