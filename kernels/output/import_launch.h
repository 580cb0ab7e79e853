#pragma once

#include "kernels/gpu/launch.h"
#include "kernels/output/import.h"

namespace warpdec::WD_GPU {

// Both planes are on the device.
void launch_import(const PlaneImport& plane, LaunchQueue& queue);

}  // namespace warpdec::WD_GPU
