// Numbers that only a card can choose well. WARPDEC_CUDA_TUNING=name=value,name=value sets them without a rebuild.
#pragma once

#include <string_view>

#include "kernels/gpu/kernel_tuning.h"
#include "kernels/gpu/launch.h"

namespace warpdec::WD_GPU {

struct Tuning : KernelTuning {
  int streams = 4;
};

// Throws kInvalidArgument for an unknown name or a value out of its range.
Tuning parse_tuning(std::string_view text);

// The environment is read at the first call that succeeds.
const Tuning& process_tuning();

}  // namespace warpdec::WD_GPU
