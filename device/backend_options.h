// What the caller may choose about a back end.
#pragma once

#include <cstddef>

namespace warpdec {

// Provides frames' memory, aligned to 64 bytes. Both functions or neither; they are called from any thread, until the
// last frame is released. `allocate` returns null on failure.
struct FrameAllocator {
  void* (*allocate)(void* user, size_t bytes) = nullptr;
  void (*release)(void* user, void* memory, size_t bytes) = nullptr;
  void* user = nullptr;
};

struct BackendOptions {
  FrameAllocator allocator;
  int device = 0;
  // A cudaStream_t. A frame is not reused before the work that was queued there at its release.
  void* cuda_stream = nullptr;
  bool has_cuda_stream = true;  // false where only converters read the frames on the device
};

}  // namespace warpdec
