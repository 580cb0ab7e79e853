#pragma once

#include <chrono>
#include <cstdint>
#include <cstdio>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "client/ticker.h"
#include "warpdec/warpdec.h"

namespace warpdec::inline client {

// Tells how a run is going, once a second, also while its input is silent. Any thread may call it.
class Monitor {
 public:
  // A line of JSON goes to the file `lines`, unless that is empty. Where `feed` names the input, its damage is told on
  // standard error as it happens.
  Monitor(const std::string& lines, std::string feed);
  // Writes a last line.
  ~Monitor();
  Monitor(const Monitor&) = delete;
  Monitor& operator=(const Monitor&) = delete;

  [[nodiscard]] bool measures_delay() const { return lines_ && !feed_.empty(); }

  // A feed's packet has come.
  void note_arrival(int64_t timestamp);
  void note_fault(const char* fault);
  // All has been done with the frame. `counts` are its reader's.
  void note_frame(const warpdec_frame& frame, const warpdec_statistics& counts);

 private:
  using Clock = std::chrono::steady_clock;
  struct Counts {
    uint64_t frames = 0, damaged_frames = 0, faults = 0, dropped_frames = 0, lost_connections = 0;
  };
  struct Arrival {
    int64_t timestamp;
    Clock::time_point time;
  };

  void tell(bool of_damage);

  std::unique_ptr<FILE, int (*)(FILE*)> lines_{nullptr, std::fclose};
  std::string feed_;
  Clock::time_point start_ = Clock::now(), told_at_ = start_;

  std::mutex mutex_;
  Counts counts_, told_;
  std::string latest_fault_;
  std::deque<Arrival> arrivals_;
  std::optional<double> longest_delay_;  // in seconds, since the last line

  std::optional<Ticker> ticker_;
};

}  // namespace warpdec::inline client
