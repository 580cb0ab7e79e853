#pragma once

#include <atomic>
#include <memory>

#include "base/thread_pool.h"
#include "device/backend_factory.h"
#include "warpdec/warpdec.h"

// Each decoder keeps a copy, so that the caller may close the context first.
struct warpdec_context {
  explicit warpdec_context(const warpdec_context_options& requested);

  // kCpu for WARPDEC_BACKEND_NONE.
  [[nodiscard]] warpdec::BackendKind kind() const;
  // Null for WARPDEC_BACKEND_NONE.
  [[nodiscard]] std::shared_ptr<warpdec::Backend> make_backend(void* cuda_stream) const;

  warpdec_context_options options;  // with WARPDEC_BACKEND_AUTO resolved
  std::shared_ptr<warpdec::ThreadPool> pool;
  std::shared_ptr<warpdec::GpuContext> gpu;  // null on the host
  // Those that are open. They have threads of their own, and share out the pool's number.
  std::shared_ptr<std::atomic<int>> foreign_decoders = std::make_shared<std::atomic<int>>(0);
};
