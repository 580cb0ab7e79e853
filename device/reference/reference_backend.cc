#include "device/reference/reference_backend.h"

#include <deque>
#include <mutex>
#include <vector>

#include "device/host_frame_pool.h"
#include "kernels/alf/alf_ref.h"
#include "kernels/deblock/deblock_ref.h"
#include "kernels/inter/inter_ref.h"
#include "kernels/intra/intra_ref.h"
#include "kernels/lmcs/lmcs_ref.h"
#include "kernels/sao/sao_ref.h"
#include "kernels/transform/transform_ref.h"

namespace warpdec {
namespace {

class ReferenceBackend final : public Backend, private Task {
 public:
  ReferenceBackend(ThreadPool& pool, const FrameAllocator& allocator) : Task(pool), frames_(allocator) {}

  [[nodiscard]] bool needs_wavefront_plan() const override { return false; }
  FrameRef allocate_frame(const FrameFormat& format) override { return frames_.allocate(format); }
  [[nodiscard]] BackendCounters counters() const override { return {}; }

  void submit(PictureWork work) override {
    const std::lock_guard lock(mutex_);
    queue_.push_back(std::move(work));
    if (queue_.size() == 1) post(queue_.front().priority);
  }

 private:
  // Reconstructs the oldest picture.
  void run(int /*worker*/) noexcept override {
    std::unique_lock lock(mutex_);
    const PictureWork& work = queue_.front();
    PictureListener* listener = work.listener;
    lock.unlock();

    std::exception_ptr error;
    try {
      reconstruct(work);
    } catch (...) {
      error = std::current_exception();
    }

    lock.lock();
    queue_.pop_front();
    if (!queue_.empty()) post(queue_.front().priority);
    lock.unlock();
    listener->picture_done(error);
  }

  void reconstruct(const PictureWork& work) {
    const PictureView picture = work.packet->view();
    const Planes target = work.target->planes();
    Planes references[kMaxReferences] = {};
    for (uint32_t i = 0; i < picture.parameters->reference_count; ++i) references[i] = work.references[i]->planes();

    std::vector<DmvrOffset> offsets(picture.parameters->dmvr_offsets);
    predict_inter_ref(picture, references, target, offsets.data());
    if (!offsets.empty()) work.listener->motion_refined(offsets);
    add_residuals_ref(picture, target);
    reconstruct_in_order_ref(picture, target);

    inverse_lmcs_ref(picture, target);
    deblock_ref(picture, target);
    const FrameRef between = frames_.allocate(picture.parameters->format);
    apply_sao_ref(picture, target, between->planes());
    apply_alf_ref(picture, between->planes(), target);
  }

  HostFramePool frames_;
  std::mutex mutex_;
  std::deque<PictureWork> queue_;  // the first is running
};

}  // namespace

std::shared_ptr<Backend> make_reference_backend(ThreadPool& pool, const FrameAllocator& allocator) {
  return std::make_shared<ReferenceBackend>(pool, allocator);
}

}  // namespace warpdec
