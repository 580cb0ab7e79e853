#include "client/monitor.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cinttypes>
#include <utility>

#include "client/failure.h"
#include "client/output_file.h"

namespace warpdec::inline client {
namespace {

// More than a reader's queue holds. Packets that give no frame would pile up otherwise.
constexpr size_t kMostArrivals = 1 << 16;
// A packet that came so many before that of the frame just shown gives none.
constexpr ptrdiff_t kDeepestReordering = 64;

}  // namespace

Monitor::Monitor(const std::string& lines, std::string feed) : feed_(std::move(feed)) {
  if (!lines.empty()) {
    const std::optional<int> descriptor = descriptor_named(lines);
    lines_.reset(descriptor ? fdopen(fcntl(*descriptor, F_DUPFD_CLOEXEC, 0), "w") : std::fopen(lines.c_str(), "ae"));
    if (!lines_) fail_writing(lines);
  }
  if (lines_ || !feed_.empty()) ticker_.emplace([this] { tell(!feed_.empty()); });
}

Monitor::~Monitor() {
  ticker_.reset();
  tell(false);
}

void Monitor::note_arrival(int64_t timestamp) {
  if (timestamp == WARPDEC_NO_TIMESTAMP) return;
  const std::lock_guard lock(mutex_);
  if (arrivals_.size() == kMostArrivals) arrivals_.pop_front();
  arrivals_.push_back({timestamp, Clock::now()});
}

void Monitor::note_fault(const char* fault) {
  const std::lock_guard lock(mutex_);
  ++counts_.faults;
  latest_fault_ = fault;
}

void Monitor::note_frame(const warpdec_frame& frame, const warpdec_statistics& counts) {
  const std::lock_guard lock(mutex_);
  ++counts_.frames;
  counts_.damaged_frames += (frame.flags & WARPDEC_FRAME_DAMAGED) != 0 ? 1 : 0;
  counts_.dropped_frames = counts.dropped_frames;
  counts_.lost_connections = counts.lost_connections;
  const auto arrival = std::ranges::find(arrivals_, frame.timestamp, &Arrival::timestamp);
  if (arrival == arrivals_.end()) return;
  const std::chrono::duration<double> delay = Clock::now() - arrival->time;
  longest_delay_ = std::max(longest_delay_.value_or(0), delay.count());
  const ptrdiff_t stale = std::max<ptrdiff_t>(arrival - arrivals_.begin() - kDeepestReordering, 0);
  arrivals_.erase(arrival);
  arrivals_.erase(arrivals_.begin(), arrivals_.begin() + stale);
}

// It writes without the lock, so that a reader of the lines that has stalled holds up nothing else.
void Monitor::tell(bool of_damage) {
  std::unique_lock lock(mutex_);
  const Counts counts = counts_, before = std::exchange(told_, counts_);
  const std::string fault = std::exchange(latest_fault_, {});
  const std::optional<double> delay = std::exchange(longest_delay_, std::nullopt);
  lock.unlock();

  if (of_damage && (counts.damaged_frames != before.damaged_frames || counts.faults != before.faults)) {
    if (isatty(STDERR_FILENO) != 0) std::fputs("\r\033[K", stderr);  // the line of progress
    const std::string so_far =
        std::to_string(counts.damaged_frames) + " of " + std::to_string(counts.frames) + " frames are damaged so far";
    print_error(Failure(kDamaged, feed_, fault.empty() ? so_far : fault + "; " + so_far).what());
  }
  if (!lines_) return;
  const Clock::time_point now = Clock::now();
  const std::chrono::duration<double> in_all = now - start_, since_last = now - std::exchange(told_at_, now);
  std::fprintf(
      lines_.get(),
      R"({"version":1,"seconds":%.3f,"frames":%)" PRIu64 R"(,"rate":%.2f,"damaged_frames":%)" PRIu64
      R"(,"faults":%)" PRIu64 R"(,"dropped_frames":%)" PRIu64 R"(,"lost_connections":%)" PRIu64 ",\"delay\":%s}\n",
      in_all.count(), counts.frames,
      static_cast<double>(counts.frames - before.frames) / std::max(since_last.count(), 1e-3), counts.damaged_frames,
      counts.faults, counts.dropped_frames, counts.lost_connections, delay ? std::to_string(*delay).c_str() : "null");
  std::fflush(lines_.get());
}

}  // namespace warpdec::inline client
