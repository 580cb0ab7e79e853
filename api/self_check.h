// Only one model of card has been seen to run the kernels, so each must prove itself before it gets the caller's video.
#pragma once

#include <memory>

#include "device/backend_factory.h"

namespace warpdec::api {

// Opens a GPU, and the first time in this process decodes a built-in clip on it and checks its hashes. Where either
// fails it throws; or with `may_fall_back`, says so on stderr, once for each device, and returns null.
std::shared_ptr<GpuContext> open_checked_gpu(BackendKind kind, int device, bool may_fall_back);

}  // namespace warpdec::api
