#pragma once

#include <memory>

#include "base/thread_pool.h"
#include "device/backend.h"
#include "device/backend_options.h"

namespace warpdec {

// Reconstructs with SIMD on the workers of `pool`, several CTU rows and pictures at once.
std::shared_ptr<Backend> make_cpu_backend(ThreadPool& pool, const FrameAllocator& allocator);

}  // namespace warpdec
