#include "device/cuda/fence.h"

#include <exception>
#include <utility>

namespace warpdec::WD_GPU {

Fence FencePool::record(cudaStream_t stream) {
  auto give_back = [pool = shared_from_this()](cudaEvent_t event) { pool->take_back(event); };
  Fence fence(take().release(), std::move(give_back));
  check(cudaEventRecord(fence.get(), stream), "mark a stream");
  return fence;
}

OwnedEvent FencePool::take() {
  if (const std::lock_guard lock(mutex_); !spare_.empty()) {
    OwnedEvent event = std::move(spare_.back());
    spare_.pop_back();
    return event;
  }
  return make_event();
}

void FencePool::take_back(cudaEvent_t event) noexcept {
  OwnedEvent owned(event);
  try {
    const std::lock_guard lock(mutex_);
    spare_.push_back(std::move(owned));
  } catch (const std::exception&) {
    // An event that cannot be kept is destroyed.
  }
}

}  // namespace warpdec::WD_GPU
