// Frames in device memory.
#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "device/backend.h"
#include "device/backend_options.h"
#include "device/cuda/resources.h"

namespace warpdec::WD_GPU {

// A frame's memory, from CUDA or from the caller, and the events that guard it.
class FrameStorage {
 public:
  FrameStorage(const FrameAllocator& allocator, size_t bytes);
  ~FrameStorage();
  FrameStorage(const FrameStorage&) = delete;
  FrameStorage& operator=(const FrameStorage&) = delete;

  [[nodiscard]] char* data() const { return data_; }
  [[nodiscard]] size_t size() const { return size_; }
  [[nodiscard]] cudaEvent_t written() const { return written_.get(); }
  // Follows what the caller had queued when it released the frame that was here before.
  [[nodiscard]] cudaEvent_t vacated() const { return vacated_.get(); }
  // Follows the conversions that read the frame that was here before.
  [[nodiscard]] cudaEvent_t converted() const { return converted_.get(); }

 private:
  FrameAllocator allocator_;
  size_t size_;
  OwnedEvent written_ = make_event();
  OwnedEvent vacated_ = make_event();
  OwnedEvent converted_ = make_event();
  Buffer own_{Buffer::kDevice};
  void* callers_ = nullptr;
  char* data_ = nullptr;
};

class FramePool : public std::enable_shared_from_this<FramePool> {
 public:
  explicit FramePool(const BackendOptions& options);

  FrameRef allocate(const FrameFormat& format);
  // Frees what is idle. Frames that are still out are freed as they come back, without a call on the caller's stream.
  void close();

 private:
  friend class DeviceFrame;

  std::unique_ptr<FrameStorage> reuse(size_t bytes);
  Buffer download(const FrameStorage& storage, size_t bytes);
  void take_back(std::unique_ptr<FrameStorage> storage, Buffer host_copy) noexcept;

  const BackendOptions options_;
  OwnedStream download_stream_;
  std::mutex mutex_;
  std::vector<std::unique_ptr<FrameStorage>> idle_;  // oldest first
  std::vector<Buffer> idle_host_copies_;
  bool closed_ = false;
};

class DeviceFrame final : public Frame {
 public:
  DeviceFrame(std::shared_ptr<FramePool> pool, std::unique_ptr<FrameStorage> storage, const FrameFormat& format);
  ~DeviceFrame() override;

  [[nodiscard]] const FrameFormat& format() const override { return format_; }
  [[nodiscard]] Planes planes() const override;
  [[nodiscard]] bool on_device() const override { return true; }
  [[nodiscard]] void* ready_event() const override { return storage_->written(); }
  Planes host_planes() override;

  [[nodiscard]] const FrameStorage& storage() const { return *storage_; }
  [[nodiscard]] int device() const { return pool_->options_.device; }
  // The memory is not reused before the work that is now queued on the stream. The device must be current.
  void keep_for(cudaStream_t stream);

 private:
  std::shared_ptr<FramePool> pool_;
  std::unique_ptr<FrameStorage> storage_;
  FrameFormat format_;
  std::mutex mutex_;
  Buffer host_copy_{Buffer::kPinned};
};

}  // namespace warpdec::WD_GPU
