// Frames in host memory, for the cpu and reference back ends.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>

#include "device/backend.h"
#include "device/backend_options.h"

namespace warpdec {

class HostFrame final : public Frame {
 public:
  HostFrame(const FrameFormat& format, const Planes& planes) : format_(format), planes_(planes) {}

  [[nodiscard]] const FrameFormat& format() const override { return format_; }
  [[nodiscard]] Planes planes() const override { return planes_; }
  [[nodiscard]] bool on_device() const override { return false; }
  [[nodiscard]] void* ready_event() const override { return nullptr; }
  Planes host_planes() override { return planes_; }

  // How many luma rows from the top are final, with the chroma beside them. The cpu back end keeps it.
  std::atomic<int32_t> final_rows{INT32_MAX};

 private:
  FrameFormat format_;
  Planes planes_;
};

// Recycles the memory of frames, most recently used first. Any thread may allocate or release one.
class HostFramePool {
 public:
  explicit HostFramePool(const FrameAllocator& allocator);

  // The samples are not initialised.
  std::shared_ptr<HostFrame> allocate(const FrameFormat& format);

 private:
  class Store;
  template <typename T>
  struct Lease;

  std::shared_ptr<Store> store_;  // frames keep it alive
};

}  // namespace warpdec
