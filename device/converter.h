// Frames into the caller's memory, and memory on a device for callers that have none.
#pragma once

#include <memory>

#include "base/thread_pool.h"
#include "device/backend_factory.h"
#include "kernels/output/conversion.h"

namespace warpdec {

// One thread at a time may use it.
class FrameConverter {
 public:
  virtual ~FrameConverter() = default;

  // The frame is done. `stream` is a cudaStream_t, on which a device frame is read.
  virtual void to_host(Frame& frame, const Conversion& conversion, void* stream) = 0;
  // Only queues the work. Throws kInvalidArgument unless the frame is on this converter's device.
  virtual void to_device(Frame& frame, const Conversion& conversion, void* stream) = 0;
};

// Any thread may use it. Streams are cudaStream_t.
class DeviceMemory {
 public:
  virtual ~DeviceMemory() = default;

  [[nodiscard]] virtual void* data() const = 0;
  virtual void hand_over(void* producer, void* consumer) = 0;
  virtual void read(void* producer, void* host) = 0;
};

// `pool` may be null, and else must outlive the converter.
std::unique_ptr<FrameConverter> make_converter(BackendKind kind, int device, ThreadPool* pool);

// Throws kUnsupported for a kind that has no device.
std::unique_ptr<DeviceMemory> make_device_memory(BackendKind kind, int device, size_t bytes);

}  // namespace warpdec
