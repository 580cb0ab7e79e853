#pragma once

#include <atomic>
#include <cstddef>
#include <span>

#include "device/backend.h"
#include "device/cuda/kernel_timer.h"
#include "device/cuda/resources.h"
#include "device/cuda/survey.h"
#include "device/cuda/work_sort.h"
#include "kernels/gpu/batch.h"

namespace warpdec::WD_GPU {

// The size to which all slots grow a buffer once any picture has needed it, so that allocation soon ends.
class HighWater {
 public:
  size_t raise_to(size_t bytes);

 private:
  std::atomic<size_t> bytes_{0};
};

struct SlotSizes {
  HighWater arena, workspace, temporary, offsets;
};

// A stream and the memory for one picture in flight. Its methods are called in this order, with its device current.
class PictureSlot {
 public:
  PictureSlot(SlotSizes& sizes, const KernelTuning& tuning) : sizes_(sizes), tuning_(tuning) {}

  // Queues what needs no other picture: the upload and the work lists.
  void upload(const PictureWork& work);
  // Queues the rest. Each reference must have come this far.
  void reconstruct(const PictureWork& work);
  std::span<const DmvrOffset> wait_for_motion();
  void wait_for_frame(const PictureWork& work);
  // After a failure, waits until the device has let go of the frames.
  void abandon() noexcept;

  [[nodiscard]] uint64_t launches() const { return queue_.launches; }
  [[nodiscard]] uint64_t bytes_uploaded() const { return uploaded_; }

 private:
  void pack(const PictureWork& work);
  SortSpace place_workspace(Layout& layout);
  void refine_motion();
  void run_stage(const char* name, void (*stage)(const BatchLaunch&));

  SlotSizes& sizes_;
  KernelTuning tuning_;
  KernelTimer timer_;
  LaunchQueue queue_;
  OwnedStream stream_ = make_stream();
  OwnedEvent motion_ready_ = make_event();
  Buffer host_arena_{Buffer::kPinned}, arena_{Buffer::kDevice};
  Buffer workspace_{Buffer::kDevice}, temporary_{Buffer::kDevice};
  Buffer host_offsets_{Buffer::kPinned};

  Survey survey_{};
  PictureLaunch launch_{};
  Planes scratch_{};
  size_t uploaded_ = 0;
};

}  // namespace warpdec::WD_GPU
