#include "device/cuda/cuda_backend.h"

#include <utility>

#include "device/cuda/device_frame.h"
#include "device/cuda/shared_gpu.h"

namespace warpdec::WD_GPU {
namespace {

// Beyond this many idle bytes of the caller's, decoding waits for the caller's stream rather than ask for more.
constexpr size_t kCallersIdleLimit = size_t{256} << 20;

// One decoder's view of the device.
class CudaBackend final : public Backend {
 public:
  explicit CudaBackend(const BackendOptions& options) : gpu_(share_gpu(options.device)) {
    if (options.allocator.allocate != nullptr) {
      callers_frames_ = std::make_shared<MemoryPool>(options.device, kCallersIdleLimit, options.allocator);
    }
    if (options.has_cuda_stream) {
      caller_ = std::make_shared<CallerStream>(static_cast<cudaStream_t>(options.cuda_stream));
    }
  }

  ~CudaBackend() override {
    if (caller_ != nullptr) caller_->forget();
    if (callers_frames_ != nullptr) callers_frames_->close();
    KernelTimer::write_file();
  }

  [[nodiscard]] bool needs_wavefront_plan() const override { return true; }

  FrameRef allocate_frame(const FrameFormat& format) override {
    MemoryPool& pool = callers_frames_ != nullptr ? *callers_frames_ : *gpu_->resources->memory;
    return std::make_shared<DeviceFrame>(format, pool, gpu_->resources, caller_);
  }

  void submit(PictureWork work) override { gpu_->dispatcher.submit(std::move(work), counters_); }
  [[nodiscard]] BackendCounters counters() const override { return gpu_->dispatcher.read(counters_); }

 private:
  const std::shared_ptr<SharedGpu> gpu_;
  std::shared_ptr<MemoryPool> callers_frames_;
  std::shared_ptr<CallerStream> caller_;
  BackendCounters counters_;
};

}  // namespace

std::unique_ptr<Backend> make_cuda_backend(const BackendOptions& options) {
  return std::make_unique<CudaBackend>(options);
}

}  // namespace warpdec::WD_GPU
