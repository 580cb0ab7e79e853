#pragma once

#include <exception>
#include <list>
#include <span>
#include <utility>

#include "device/cuda/gpu_resources.h"
#include "device/cuda/kernel_timer.h"
#include "device/cuda/staged_picture.h"
#include "device/cuda/stream_signal.h"
#include "device/cuda/tuning.h"

namespace warpdec::WD_GPU {

// A picture from its submission until it is done.
struct PictureJob {
  PictureJob(PictureWork picture, MemoryPool& pool, BackendCounters& counters)
      : work(std::move(picture)), staged(work, pool), decoder(&counters) {}

  PictureWork work;
  StagedPicture staged;
  BackendCounters* decoder;  // also tells the decoders apart
  std::exception_ptr error;
  uint32_t launches = 0;  // of its batch
  bool motion_reported = false;
};
using PictureJobs = std::list<PictureJob>;

// A stream that runs one batch at a time. Make it inside a DeviceScope, and run it on one thread of its own.
class Lane {
 public:
  Lane(const GpuResources& gpu, const Tuning& tuning);

  // Reconstructs the jobs that have no error, and reports their motion on the way. Their references are done, and they
  // suit one BatchLaunch. On return the device has let go of them, and those that failed have an error.
  void run(PictureJobs& jobs) noexcept;

 private:
  using Jobs = std::span<PictureJob* const>;

  void bind_thread();
  std::exception_ptr attempt(Jobs jobs) noexcept;
  void reconstruct(Jobs jobs);

  const GpuResources& gpu_;
  const Tuning& tuning_;
  OwnedStream stream_ = make_stream();
  StreamSignal motion_, done_;
  KernelTimer timer_;
  const bool timed_ = KernelTimer::is_wanted();
  int urgent_ = 0;  // the highest priority of a launch
  bool bound_ = false;
};

}  // namespace warpdec::WD_GPU
