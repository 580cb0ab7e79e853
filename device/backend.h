// What the host asks of a back end. One Backend serves one decoder; its methods may be called from any thread.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <exception>
#include <memory>
#include <span>

#include "base/progress.h"
#include "device/picture_packet.h"
#include "kernels/planes.h"

namespace warpdec {

// A picture's samples. It returns to its pool with the last reference, and may outlive its back end.
// Rows start on 64 bytes, and 64 bytes before and after each plane may be read.
class Frame {
 public:
  virtual ~Frame() = default;

  [[nodiscard]] virtual const FrameFormat& format() const = 0;
  [[nodiscard]] virtual Planes planes() const = 0;
  [[nodiscard]] virtual bool on_device() const = 0;
  // The cudaEvent_t after which the samples are final, or null for a frame in host memory.
  [[nodiscard]] virtual void* ready_event() const = 0;
  // The samples in host memory, valid while the frame is held. Call it once the picture is done; a device frame is
  // copied at the first call.
  virtual Planes host_planes() = 0;
};
using FrameRef = std::shared_ptr<Frame>;

// Hears of a picture's progress, on any thread. Neither call may block or call CUDA.
class PictureListener {
 public:
  virtual ~PictureListener() = default;

  // DMVR is over. Comes once, before picture_done, where PictureParameters::dmvr_offsets is not 0 and nothing failed.
  // The offsets are valid during the call.
  virtual void motion_refined(std::span<const DmvrOffset> offsets) = 0;
  // The frame is final, or `error` says why not. The back end has let go of the packet, the target and the references.
  virtual void picture_done(std::exception_ptr error) = 0;
};

// How a packet that is still being filled, from its top, reaches a back end that takes rows.
class RowFeed {
 public:
  virtual ~RowFeed() = default;

  // DMVR is over in a row of CTUs. It comes for each row, in order, and takes the place of motion_refined(). `offsets`
  // is indexed as for the whole picture.
  virtual void row_refined(int row, const PictureView& picture, const DmvrOffset* offsets) = 0;

  Progress derived;           // the luma rows whose packets are complete; read them through shared_view()
  std::atomic<bool> stopped;  // set before `derived` says that all is there, where the rest will never come
  int copy_reach = 0;         // how many CTUs to the left a block copy can reach
};

struct PictureWork {
  const PicturePacket* packet = nullptr;
  FrameRef target;
  std::array<FrameRef, kMaxReferences> references;  // as in PictureParameters; each was submitted earlier
  PictureListener* listener = nullptr;
  uint64_t priority = 0;    // for the thread pool; lower runs first
  RowFeed* rows = nullptr;  // null where the packet is complete
};

struct BackendCounters {
  uint64_t kernel_launches = 0;
  uint64_t bytes_uploaded = 0;
  uint64_t most_launches = 0;  // for one picture
};

class Backend {
 public:
  // Every submitted picture must be done by then.
  virtual ~Backend() = default;

  // Whether packets must carry InOrderBlock::level, Ctu::levels and Ctu::waits_for.
  [[nodiscard]] virtual bool needs_wavefront_plan() const = 0;
  // Whether PictureWork::rows may be set.
  [[nodiscard]] virtual bool takes_rows() const { return false; }
  virtual FrameRef allocate_frame(const FrameFormat& format) = 0;
  // Returns without waiting. If it throws, the listener is not called.
  virtual void submit(PictureWork work) = 0;
  [[nodiscard]] virtual BackendCounters counters() const = 0;
};

}  // namespace warpdec
