#pragma once

#include "kernels/gpu/launch.h"
#include "kernels/grain/grain.h"

namespace warpdec::WD_GPU {

// One launch for all planes. All that the pass points to is on the device.
void launch_grain(const GrainPass& pass, LaunchQueue& queue);

}  // namespace warpdec::WD_GPU
