#pragma once

#include <memory>

#include "device/backend_gpu.h"
#include "device/cuda/dispatcher.h"

namespace warpdec::WD_GPU {

// The threads, streams and memory of one device, for all that use it in this process.
class SharedGpu final : public GpuContext {
 public:
  // Inside a DeviceScope. `tuning` has no number left to derive.
  SharedGpu(int device, const Tuning& tuning);
  ~SharedGpu() override { resources->memory->close(); }

  [[nodiscard]] bool wants_self_check() const override { return tuning_.self_check != 0; }

 private:
  const Tuning tuning_;

 public:
  const std::shared_ptr<const GpuResources> resources;
  Dispatcher dispatcher;
};

// While anybody holds the device's, this returns it and calls no CUDA function. `tuning` is for a new one.
// Throws kUnsupported, with the reason, where the device cannot be used.
std::shared_ptr<SharedGpu> share_gpu(int device, const Tuning& tuning = process_tuning());

}  // namespace warpdec::WD_GPU
