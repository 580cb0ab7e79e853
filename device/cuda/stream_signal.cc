#include "device/cuda/stream_signal.h"

#include <utility>

namespace warpdec::WD_GPU {

StreamSignal::StreamSignal(bool spin) : event_(spin ? make_event(cudaEventDisableTiming) : nullptr) {}

// Unlike a function queued by cudaLaunchHostFunc, a callback also comes after a fault, so the wait always ends.
void StreamSignal::queue(cudaStream_t stream) {
  check(event_ != nullptr ? cudaEventRecord(event_.get(), stream) : cudaStreamAddCallback(stream, arrive, this, 0),
        "mark a stream");
  queued_ = true;
}

cudaError_t StreamSignal::wait() {
  if (!std::exchange(queued_, false)) return cudaSuccess;
  if (event_ != nullptr) return cudaEventSynchronize(event_.get());
  std::unique_lock lock(mutex_);
  arrived_.wait(lock, [&] { return status_.has_value(); });
  return std::exchange(status_, std::nullopt).value_or(cudaSuccess);
}

// It holds up its stream, and may not call CUDA. Once the lock is given up, the signal may be gone.
void StreamSignal::arrive(cudaStream_t /*stream*/, cudaError_t status, void* signal) {
  auto& self = *static_cast<StreamSignal*>(signal);
  const std::lock_guard lock(self.mutex_);
  self.status_ = status;
  self.arrived_.notify_one();
}

}  // namespace warpdec::WD_GPU
