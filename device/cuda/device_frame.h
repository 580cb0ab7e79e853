// Frames in device memory.
#pragma once

#include <exception>
#include <memory>
#include <mutex>

#include "device/backend_gpu.h"
#include "device/cuda/gpu_resources.h"

namespace warpdec::WD_GPU {

// A decoder's BackendOptions::cuda_stream, which the caller may destroy once the decoder is closed.
class CallerStream {
 public:
  explicit CallerStream(cudaStream_t stream) : stream_(stream) {}

  // Null where the stream may be gone.
  Fence record(FencePool& fences);
  void forget();

 private:
  cudaStream_t stream_;
  std::mutex mutex_;
  bool forgotten_ = false;
};

class DeviceFrame final : public GpuFrame {
 public:
  // The dispatcher's mutex guards it.
  struct Progress {
    bool pending = false;  // submitted, and not done
    std::exception_ptr error;
  };

  // `caller` is null where only converters read the frame on the device.
  DeviceFrame(const FrameFormat& format, MemoryPool& pool, std::shared_ptr<const GpuResources> gpu,
              std::shared_ptr<CallerStream> caller);

  [[nodiscard]] const FrameFormat& format() const override { return format_; }
  [[nodiscard]] Planes planes() const override;
  [[nodiscard]] bool on_device() const override { return true; }
  // A picture is done only once the host has seen its last kernel end.
  [[nodiscard]] void* ready_event() const override { return gpu_->passed.get(); }
  Planes host_planes() override;
  void released_by_caller() noexcept override;

  [[nodiscard]] int device() const { return gpu_->device; }
  // The memory is not reused before the fence has passed; without one, never.
  void keep_until(const Fence& fence) noexcept;

  Progress progress;

 private:
  const FrameFormat format_;
  const std::shared_ptr<const GpuResources> gpu_;
  const std::shared_ptr<CallerStream> caller_;
  std::mutex mutex_;
  Lease samples_, host_copy_;
};

}  // namespace warpdec::WD_GPU
