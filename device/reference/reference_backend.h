#pragma once

#include <memory>

#include "base/thread_pool.h"
#include "device/backend.h"
#include "device/backend_options.h"

namespace warpdec {

// The oracle of the other back ends: scalar code, one whole step after another, one picture at a time.
std::shared_ptr<Backend> make_reference_backend(ThreadPool& pool, const FrameAllocator& allocator);

}  // namespace warpdec
