#pragma once

#include <memory>

#include "device/cuda/memory_pool.h"

namespace warpdec::WD_GPU {

// What the frames of a device need, also after their decoders and contexts are closed. Make it inside a DeviceScope.
struct GpuResources {
  GpuResources(int index, size_t idle_limit) : device(index), memory(std::make_shared<MemoryPool>(index, idle_limit)) {}

  // Copies into pinned memory, behind what is queued on `stream`, and waits for it. The device must be current.
  [[nodiscard]] Lease download(const char* from, size_t bytes, cudaStream_t stream) const {
    Lease copy = memory->take(Buffer::kPinned, bytes);
    try {
      check(cudaMemcpyAsync(copy.data(), from, bytes, cudaMemcpyDeviceToHost, stream), "copy from the device");
      check(cudaEventSynchronize(fences->record(stream)->event), "copy from the device");
    } catch (...) {
      discard(cudaStreamSynchronize(stream));  // both blocks are about to be given back
      throw;
    }
    return copy;
  }

  const int device;
  const std::shared_ptr<MemoryPool> memory;
  const std::shared_ptr<FencePool> fences = std::make_shared<FencePool>();
  // For output to the host, which so waits for no stream of the caller.
  const OwnedStream downloads = make_stream();
  // Never recorded, so it has always passed.
  const OwnedEvent passed = make_event();
};

}  // namespace warpdec::WD_GPU
