// Built twice, like the back end. Frames that are not on the device go to `on_host`.
#pragma once

#include "device/converter.h"

namespace warpdec {

namespace on_card {
std::unique_ptr<FrameConverter> make_cuda_converter(int device, std::unique_ptr<FrameConverter> on_host);
std::unique_ptr<DeviceMemory> make_cuda_memory(int device, size_t bytes);
}  // namespace on_card

namespace emulated {
std::unique_ptr<FrameConverter> make_cuda_converter(int device, std::unique_ptr<FrameConverter> on_host);
std::unique_ptr<DeviceMemory> make_cuda_memory(int device, size_t bytes);
}  // namespace emulated

}  // namespace warpdec
