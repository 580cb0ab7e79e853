#pragma once

#include <atomic>
#include <exception>

#include "base/recycler.h"
#include "base/thread_pool.h"
#include "device/backend_schedule.h"
#include "host/picture_job.h"

namespace warpdec {

// Hears what a stage has done. The report of a stage's end is the last thing that it does: it may be gone after that.
class StageListener {
 public:
  virtual void report(Facts facts) noexcept = 0;
  // Stops the picture. The stage must still report its end.
  virtual void fail(std::exception_ptr error) noexcept = 0;

 protected:
  ~StageListener() = default;
};

// What the host's stages of one picture work with.
struct StageSetting {
  ThreadPool& pool;
  Recycler<PicturePacket>& packets;
  PictureJob& job;
  size_t coded_bytes;
  const std::atomic<bool>& stopped;  // its result is no longer wanted
  StageListener& listener;
};

}  // namespace warpdec
