#pragma once

#include <chrono>
#include <cstdint>
#include <mutex>
#include <string>
#include <vector>

#include "transcode/records.h"

namespace warpdec::cli {

// One line for the whole batch, on standard error if that is a terminal. Any thread may call it.
class BatchProgress {
 public:
  explicit BatchProgress(const std::vector<transcode::PlannedFile>& files);
  ~BatchProgress();
  BatchProgress(const BatchProgress&) = delete;
  BatchProgress& operator=(const BatchProgress&) = delete;

  // One more frame of that file is done, and with it this fraction.
  void advance(size_t file, double fraction);
  // `problem` is printed above the line, terminal or not.
  void finish(size_t file, bool transcoded, const std::string& problem);

 private:
  using Clock = std::chrono::steady_clock;
  // Work is measured in bytes of input.
  struct Work {
    double bytes = 0, done = 0;
  };

  void show();

  bool enabled_;
  std::mutex mutex_;
  std::vector<Work> files_;
  Work total_;
  size_t finished_ = 0;
  uint64_t frames_ = 0;
  Clock::time_point start_ = Clock::now();
  Clock::time_point shown_ = start_;
};

}  // namespace warpdec::cli
