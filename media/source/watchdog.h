#pragma once

#include <atomic>
#include <chrono>

namespace warpdec {

// How long a wait for input lasts before it looks up.
inline constexpr std::chrono::milliseconds kPollInterval{50};
// How long a URL may be silent, unless the caller says.
inline constexpr std::chrono::milliseconds kNetworkTimeout{15'000};

// Tells the thread that reads live input when to give up waiting. Only stop() and stopped() are for other threads.
class Watchdog {
 public:
  // A timeout of 0 never expires.
  explicit Watchdog(std::chrono::milliseconds timeout) : timeout_(timeout), limit_(timeout) {}

  void stop() { stopped_ = true; }
  [[nodiscard]] bool stopped() const { return stopped_; }

  // For a new connection.
  void restart() {
    expired_ = false;
    limit_ = timeout_;
    feed();
  }
  // Bears so much more silence, until restart().
  void extend(std::chrono::milliseconds more) { limit_ = timeout_ + more; }
  [[nodiscard]] std::chrono::milliseconds limit() const { return limit_; }
  // Data has come, or the time since it last came was not spent waiting.
  void feed() { fed_ = Clock::now(); }
  // Once true, it stays so until restart().
  bool gives_up() {
    expired_ = expired_ || (timeout_.count() != 0 && Clock::now() - fed_ > limit_);
    return expired_ || stopped();
  }
  [[nodiscard]] bool expired() const { return expired_; }

 private:
  using Clock = std::chrono::steady_clock;

  std::chrono::milliseconds timeout_, limit_;
  Clock::time_point fed_ = Clock::now();
  bool expired_ = false;
  std::atomic<bool> stopped_ = false;
};

}  // namespace warpdec
