#pragma once

#include <chrono>
#include <cstdint>

namespace warpdec::cli {

// Shows the count of frames on standard error if that is a terminal.
class Progress {
 public:
  // `expected_frames` is 0 where it is unknown.
  Progress(bool wanted, uint64_t expected_frames);
  // Wipes the line.
  ~Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  void update(uint64_t frames, uint64_t damaged_frames);

 private:
  using Clock = std::chrono::steady_clock;

  bool enabled_;
  uint64_t expected_frames_;
  Clock::time_point start_ = Clock::now();
  Clock::time_point shown_ = start_;
};

}  // namespace warpdec::cli
