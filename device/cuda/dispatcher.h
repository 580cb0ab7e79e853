#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>
#include <vector>

#include "device/cuda/lane.h"

namespace warpdec::WD_GPU {

// Takes the pictures of all decoders on a device. A picture is ready once its references are done, so no stream ever
// waits for another. A lane that is free takes what is ready at that moment: one picture on an idle card, and full
// batches on a busy one.
class Dispatcher {
 public:
  // Inside a DeviceScope. Both arguments must outlive it.
  Dispatcher(const GpuResources& gpu, const Tuning& tuning);
  // Every picture must be done by then.
  ~Dispatcher() { stop(); }
  Dispatcher(const Dispatcher&) = delete;
  Dispatcher& operator=(const Dispatcher&) = delete;

  // Its frames are DeviceFrames. `counters` are the decoder's; read them through read().
  void submit(PictureWork work, BackendCounters& counters);
  [[nodiscard]] BackendCounters read(const BackendCounters& counters);

 private:
  void serve(Lane& lane);
  PictureJobs take_batch();
  PictureJobs::iterator choose_first();
  void finish(PictureJobs& batch);
  void stop();

  const GpuResources& gpu_;
  const Tuning& tuning_;
  std::deque<Lane> lanes_;
  std::vector<std::thread> threads_;

  std::mutex mutex_;
  std::condition_variable changed_;
  PictureJobs waiting_;  // as they came, but a decoder's own by priority
  int intra_lanes_ = 0;  // that run intra pictures now
  bool stopping_ = false;
};

}  // namespace warpdec::WD_GPU
