// The CUDA back end. It is built twice: `on_card` by nvcc where WARPDEC_HAS_CUDA is defined, and `emulated` against
// device/emulator/ where WARPDEC_HAS_EMULATOR is.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "device/backend.h"
#include "device/backend_gpu.h"
#include "device/backend_options.h"

namespace warpdec {

struct CudaDevice {
  int index;
  std::string name;  // with its architecture and memory
};

struct CudaDevices {
  std::vector<CudaDevice> usable;
  std::string why_none;
};

namespace on_card {
CudaDevices find_cuda_devices();
// Both throw kUnsupported, with the reason, where the device cannot be used.
std::shared_ptr<GpuContext> open_cuda_context(int device);
std::unique_ptr<Backend> make_cuda_backend(const BackendOptions& options);
}  // namespace on_card

namespace emulated {
CudaDevices find_cuda_devices();
std::shared_ptr<GpuContext> open_cuda_context(int device);
std::unique_ptr<Backend> make_cuda_backend(const BackendOptions& options);
}  // namespace emulated

}  // namespace warpdec
