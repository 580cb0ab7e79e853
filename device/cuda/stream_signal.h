#pragma once

#include <condition_variable>
#include <mutex>
#include <optional>

#include "device/cuda/resources.h"

namespace warpdec::WD_GPU {

// Tells one thread of the host that a stream has come to a point. The stream's device must be current.
class StreamSignal {
 public:
  // To spin takes a core and two calls, and to sleep takes one call.
  explicit StreamSignal(bool spin);

  // Once until the next wait().
  void queue(cudaStream_t stream);
  // The stream's error at that point, if any. Returns at once where nothing is queued.
  [[nodiscard]] cudaError_t wait();

 private:
  static void arrive(cudaStream_t stream, cudaError_t status, void* signal);

  OwnedEvent event_;  // only to spin on
  bool queued_ = false;
  std::mutex mutex_;
  std::condition_variable arrived_;
  std::optional<cudaError_t> status_;
};

}  // namespace warpdec::WD_GPU
