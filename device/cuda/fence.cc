#include "device/cuda/fence.h"

#include <utility>

namespace warpdec::WD_GPU {

class FencePool::Loan : public StreamMark {
 public:
  Loan(std::shared_ptr<FencePool> pool, cudaStream_t marked) : StreamMark{nullptr, marked}, pool_(std::move(pool)) {
    if (const std::lock_guard lock(pool_->mutex_); !pool_->spare_.empty()) {
      owned_.splice(owned_.end(), pool_->spare_, pool_->spare_.begin());
    }
    if (owned_.empty()) owned_.push_back(make_event());
    event = owned_.front().get();
  }

  ~Loan() {
    const std::lock_guard lock(pool_->mutex_);
    pool_->spare_.splice(pool_->spare_.end(), owned_);
  }

  Loan(const Loan&) = delete;
  Loan& operator=(const Loan&) = delete;

 private:
  std::shared_ptr<FencePool> pool_;
  std::list<OwnedEvent> owned_;  // a list, so that it goes back without an allocation
};

Fence FencePool::record(cudaStream_t stream) {
  Fence fence = std::make_shared<Loan>(shared_from_this(), stream);
  check(cudaEventRecord(fence->event, stream), "mark a stream");
  return fence;
}

}  // namespace warpdec::WD_GPU
