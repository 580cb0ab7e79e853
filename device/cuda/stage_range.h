#pragma once

#include <nvtx3/nvToolsExt.h>

#include "kernels/gpu/launch.h"

namespace warpdec::WD_GPU {

// Names a stage for Nsight Systems, which also shows the name over the device work queued inside it.
class StageRange {
 public:
  explicit StageRange(const char* name) { nvtxRangePushA(name); }
  ~StageRange() { nvtxRangePop(); }
  StageRange(const StageRange&) = delete;
  StageRange& operator=(const StageRange&) = delete;
};

}  // namespace warpdec::WD_GPU
