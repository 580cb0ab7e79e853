#include "device/cuda/device_frame.h"

#include <utility>

#include "device/cuda/layout.h"
#include "device/cuda/stage_range.h"

namespace warpdec::WD_GPU {
namespace {

size_t frame_bytes(const FrameFormat& format) {
  Layout layout;
  layout.take_planes(format, format.sample_bytes());
  return layout.size();
}

}  // namespace

Fence CallerStream::record(FencePool& fences) {
  const std::lock_guard lock(mutex_);
  return forgotten_ ? nullptr : fences.record(stream_);
}

void CallerStream::forget() {
  const std::lock_guard lock(mutex_);
  forgotten_ = stream_ != nullptr;  // the default stream lasts
}

DeviceFrame::DeviceFrame(const FrameFormat& format, MemoryPool& pool, std::shared_ptr<const GpuResources> gpu,
                         std::shared_ptr<CallerStream> caller)
    : format_(format),
      gpu_(std::move(gpu)),
      caller_(std::move(caller)),
      samples_(pool.take(Buffer::kDevice, frame_bytes(format))) {}

Planes DeviceFrame::planes() const { return Layout(samples_.data()).take_planes(format_, format_.sample_bytes()); }

Planes DeviceFrame::host_planes() {
  const std::lock_guard lock(mutex_);
  if (host_copy_.data() == nullptr) {
    const StageRange range("download");
    const DeviceScope scope(device());
    host_copy_ = gpu_->download(samples_.data(), frame_bytes(format_), gpu_->downloads.get());
  }
  return Layout(host_copy_.data()).take_planes(format_, format_.sample_bytes());
}

void DeviceFrame::released_by_caller() noexcept {
  if (caller_ == nullptr) return;
  try {
    const DeviceScope scope(device());
    keep_until(caller_->record(*gpu_->fences));
  } catch (const std::exception&) {
    keep_until(nullptr);
  }
}

void DeviceFrame::keep_until(const Fence& fence) noexcept {
  const std::lock_guard lock(mutex_);
  fence != nullptr ? samples_.keep_until(fence) : samples_.retire();
}

}  // namespace warpdec::WD_GPU
