#pragma once

#include "kernels/gpu/launch.h"
#include "kernels/output/output.h"

namespace warpdec::WD_GPU {

// All of the pass's pointers are the device's.
void launch_output(const OutputPass& pass, LaunchQueue& queue);

}  // namespace warpdec::WD_GPU
