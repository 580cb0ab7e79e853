#include <cstring>

#include "device/backend_grain.h"
#include "device/cuda/shared_gpu.h"
#include "kernels/grain/grain_launch.h"
#include "kernels/grain/grain_plan.h"

namespace warpdec::WD_GPU {
namespace {

// The tables differ a little from picture to picture. In such steps of size, the pool has a block that fits.
constexpr size_t kGrainTableStep = 64 << 10;

class GpuGrainAdder final : public GrainAdder {
 public:
  explicit GpuGrainAdder(int device) : shared_(share_gpu(device)), gpu_(*shared_->resources) {}

  void add(const FilmGrain& model, int32_t order_count, const Frame& clean, Frame& grainy) override {
    const DeviceScope scope(gpu_.device);
    if (!stream_) stream_ = make_stream();
    plan_.prepare(model, order_count, clean.format());
    const size_t bytes = plan_.tables().size();
    const size_t room = (bytes + kGrainTableStep - 1) / kGrainTableStep * kGrainTableStep;
    const Lease staged = gpu_.memory->take(Buffer::kPinned, room);
    const Lease tables = gpu_.memory->take(Buffer::kDevice, room);
    std::memcpy(staged.data(), plan_.tables().data(), bytes);
    LaunchQueue queue{stream_.get()};
    try {
      check(cudaMemcpyAsync(tables.data(), staged.data(), bytes, cudaMemcpyHostToDevice, queue.stream),
            "upload film grain");
      launch_grain(plan_.pass(tables.data(), clean.planes(), grainy.planes()), queue);
      check(cudaEventSynchronize(gpu_.fences->record(queue.stream)->event), "add film grain");
    } catch (...) {
      discard(cudaStreamSynchronize(queue.stream));  // the memory is about to be given back
      throw;
    }
    counters_.kernel_launches += queue.launches;
    counters_.bytes_uploaded += bytes;
  }

  [[nodiscard]] BackendCounters counters() const override { return counters_; }

 private:
  const std::shared_ptr<SharedGpu> shared_;
  const GpuResources& gpu_;
  OwnedStream stream_;  // from the first picture with grain on
  GrainPlan plan_;
  BackendCounters counters_;
};

}  // namespace

std::unique_ptr<GrainAdder> make_gpu_grain_adder(int device) { return std::make_unique<GpuGrainAdder>(device); }

}  // namespace warpdec::WD_GPU
