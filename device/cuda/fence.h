#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "device/cuda/resources.h"

namespace warpdec::WD_GPU {

// An event that was recorded once, behind some work. It goes back to its pool with the last copy.
using Fence = std::shared_ptr<std::remove_pointer_t<cudaEvent_t>>;

// Any thread may use it, inside a DeviceScope of the one device that it serves.
class FencePool : public std::enable_shared_from_this<FencePool> {
 public:
  // Behind all that is now queued on the stream.
  Fence record(cudaStream_t stream);

 private:
  OwnedEvent take();
  void take_back(cudaEvent_t event) noexcept;

  std::mutex mutex_;
  std::vector<OwnedEvent> spare_;
};

}  // namespace warpdec::WD_GPU
