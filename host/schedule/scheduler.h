// Decides when each step of a decoder's pictures begins, by the tables of device/backend_schedule.h and the limits of
// limits.h. It hears of a picture a few times; rows pass from stage to stage without it.
#pragma once

#include <condition_variable>
#include <deque>
#include <memory>
#include <mutex>

#include "host/schedule/limits.h"
#include "host/schedule/scheduled_picture.h"

namespace warpdec {

// Its public methods belong to the thread that calls the decoder.
class Scheduler {
 public:
  using PictureRef = std::shared_ptr<ScheduledPicture>;

  Scheduler(ThreadPool& pool, const Backend* backend, Codec codec);
  ~Scheduler() { cancel(); }
  Scheduler(const Scheduler&) = delete;
  Scheduler& operator=(const Scheduler&) = delete;

  // Each after its references.
  void add(PictureRef picture);
  // How many pictures may be under way within the memory budget.
  void set_affordable(size_t pictures);

  // For another picture.
  [[nodiscard]] bool has_room() const;
  // Pictures come back in the order in which they were added; null where the next is not finished. Once one has failed,
  // those after it are stopped.
  PictureRef take_finished();
  // Until there is a finished picture, or none at all.
  void wait();
  // Drops all pictures, and waits for the work that cannot be stopped.
  void cancel();

 private:
  friend class ScheduledPicture;

  void learn(ScheduledPicture& picture, Facts facts) noexcept;

  // These need the lock.
  [[nodiscard]] Limits limits() const;
  void advance();
  void begin_steps();
  static void begin_steps(ScheduledPicture& picture, Facts facts);
  static bool has_references(const ScheduledPicture& picture);
  void count_as_busy(bool busy);

  ThreadPool& pool_;
  const bool has_device_;
  const Codec codec_;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<PictureRef> pictures_;
  size_t finished_ = 0;  // so many at the front
  uint64_t finished_since_start_ = 0;
  size_t affordable_ = SIZE_MAX;
  bool stopping_ = false;
  bool is_busy_ = false;  // as the pool counts it
};

}  // namespace warpdec
