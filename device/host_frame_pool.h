// Frames in host memory, for the cpu and reference back ends.
#pragma once

#include <memory>
#include <span>

#include "device/backend.h"
#include "device/backend_options.h"

namespace warpdec {

class HostFrame final : public Frame {
 public:
  HostFrame(const FrameFormat& format, const Planes& planes, std::span<std::byte> untouched)
      : format_(format), planes_(planes), untouched_(untouched) {}

  [[nodiscard]] const FrameFormat& format() const override { return format_; }
  [[nodiscard]] Planes planes() const override { return planes_; }
  [[nodiscard]] bool on_device() const override { return false; }
  [[nodiscard]] void* ready_event() const override { return nullptr; }
  Planes host_planes() override { return planes_; }

  // Memory that is new to the process gets its pages at their first use, which takes longer than decoding into them.
  // Several threads can share that cost beforehand: each backs some of these parts, at any time. No sample changes.
  [[nodiscard]] int unbacked_parts() const;
  void back_part(int index) const;

  // How many luma rows from the top are final, with the chroma beside them. The cpu back end keeps it.
  Progress final_rows{Progress::kComplete};

 private:
  FrameFormat format_;
  Planes planes_;
  std::span<std::byte> untouched_;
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
