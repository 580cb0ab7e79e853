#pragma once

#include <utility>

#include "device/cuda/resources.h"

namespace warpdec::WD_GPU {

// Tells one thread of the host that a stream has come to a point. The stream's device must be current.
//
// A callback would take one call where this takes two. But it holds up its stream, and all streams share the one thread
// that runs callbacks, which on an H100 cost 7 % of the frames a second.
class StreamSignal {
 public:
  explicit StreamSignal(bool spin) : event_(spin ? make_event(cudaEventDisableTiming) : make_event()) {}

  // Once until the next wait().
  void queue(cudaStream_t stream) {
    check(cudaEventRecord(event_.get(), stream), "mark a stream");
    queued_ = true;
  }

  // The stream's error at that point, if any. Returns at once where nothing is queued.
  [[nodiscard]] cudaError_t wait() {
    return std::exchange(queued_, false) ? cudaEventSynchronize(event_.get()) : cudaSuccess;
  }

 private:
  OwnedEvent event_;
  bool queued_ = false;
};

}  // namespace warpdec::WD_GPU
