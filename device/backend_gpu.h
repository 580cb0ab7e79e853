// What the cuda and emulate back ends add to device/backend.h.
#pragma once

#include "device/backend.h"

namespace warpdec {

// A device's threads, streams and memory. They last while one of these, a back end or a converter on it does, so
// that opening and closing a decoder calls no CUDA function.
class GpuContext {
 public:
  virtual ~GpuContext() = default;

  // False where WARPDEC_CUDA_TUNING turns off the check with the built-in clips.
  [[nodiscard]] virtual bool wants_self_check() const = 0;
};

class GpuFrame : public Frame {
 public:
  // The caller has let go of it, but may have queued work that reads it on BackendOptions::cuda_stream.
  virtual void released_by_caller() noexcept = 0;
};

}  // namespace warpdec
