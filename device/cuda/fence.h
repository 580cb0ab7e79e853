#pragma once

#include <list>
#include <memory>
#include <mutex>

#include "device/cuda/resources.h"

namespace warpdec::WD_GPU {

// An event that was recorded once, behind some work.
struct StreamMark {
  cudaEvent_t event;
  cudaStream_t stream;  // only to compare, as it may be gone
};

// Its event goes back to the pool with the last copy.
using Fence = std::shared_ptr<const StreamMark>;

// Any thread may use it, inside a DeviceScope of the one device that it serves.
class FencePool : public std::enable_shared_from_this<FencePool> {
 public:
  // Behind all that is now queued on the stream.
  Fence record(cudaStream_t stream);

 private:
  class Loan;

  std::mutex mutex_;
  std::list<OwnedEvent> spare_;
};

}  // namespace warpdec::WD_GPU
