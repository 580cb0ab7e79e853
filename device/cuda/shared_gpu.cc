#include "device/cuda/shared_gpu.h"

#include <unistd.h>

#include <algorithm>
#include <map>
#include <mutex>
#include <string>
#include <utility>

#include "device/cuda/architectures.h"
#include "device/cuda/cuda_backend.h"

namespace warpdec::WD_GPU {
namespace {

#ifdef WARPDEC_BUILT_ARCHITECTURES
constexpr std::string_view kBuiltArchitectures = WARPDEC_BUILT_ARCHITECTURES;
#else
constexpr std::string_view kBuiltArchitectures = "all";  // the emulator
#endif

struct Registry {
  std::mutex mutex;
  // By process too: a forked child has none of its parent's threads.
  std::map<std::pair<pid_t, int>, std::weak_ptr<SharedGpu>> gpus;
};

void require_usable(int device) {
  const CudaDevices devices = find_cuda_devices();
  if (devices.usable.empty()) {
    throw Error(ErrorKind::kUnsupported, "CUDA cannot be used: " + devices.why_none + "; use the cpu back end");
  }
  if (std::ranges::find(devices.usable, device, &CudaDevice::index) == devices.usable.end()) {
    throw Error(ErrorKind::kUnsupported, "there is no usable CUDA device " + std::to_string(device));
  }
}

Tuning completed(Tuning tuning, int device) {
  if (tuning.multiprocessors == 0) {
    check(cudaDeviceGetAttribute(&tuning.multiprocessors, cudaDevAttrMultiProcessorCount, device), "describe a GPU");
  }
  if (tuning.idle_mib < 0) {
    cudaDeviceProp properties{};
    check(cudaGetDeviceProperties(&properties, device), "describe a GPU");
    tuning.idle_mib = static_cast<int>(properties.totalGlobalMem / 8 >> 20);
  }
  return tuning;
}

}  // namespace

CudaDevices find_cuda_devices() {
  int count = 0;
  if (const cudaError_t status = cudaGetDeviceCount(&count); status != cudaSuccess) {
    discard(status);
    if (status == cudaErrorInsufficientDriver) return {{}, "the NVIDIA driver is missing, or too old for this build"};
    if (status == cudaErrorNoDevice) return {{}, "the NVIDIA driver sees no GPU"};
    return {{}, cudaGetErrorString(status)};
  }
  CudaDevices devices{{}, "no GPU here has compute capability 7.5 or later"};
  for (int index = 0; index < count; ++index) {
    cudaDeviceProp properties{};
    const cudaError_t status = cudaGetDeviceProperties(&properties, index);
    discard(status);
    const int architecture = properties.major * 10 + properties.minor;
    if (status != cudaSuccess || architecture < kOldestArchitecture) continue;
    if (!has_code_for(kBuiltArchitectures, architecture)) {
      devices.why_none = "this build has no code for sm_" + std::to_string(architecture) + "; add " +
                         std::to_string(architecture) + " to WARPDEC_CUDA_ARCHITECTURES and build again";
      continue;
    }
    devices.usable.push_back({index, std::string(properties.name) + ", sm_" + std::to_string(architecture) + ", " +
                                         std::to_string(properties.totalGlobalMem >> 20) + " MiB"});
  }
  if (!devices.usable.empty()) devices.why_none.clear();
  return devices;
}

SharedGpu::SharedGpu(int device, const Tuning& tuning)
    : tuning_(tuning),
      resources(std::make_shared<GpuResources>(device, static_cast<size_t>(tuning.idle_mib) << 20)),
      dispatcher(*resources, tuning_) {}

std::shared_ptr<SharedGpu> share_gpu(int device, const Tuning& tuning) {
  // Never destroyed: a decoder may be opened by another static's destructor.
  static Registry& registry = *new Registry;
  const std::lock_guard lock(registry.mutex);
  const std::pair key(getpid(), device);
  if (const auto known = registry.gpus.find(key); known != registry.gpus.end()) {
    if (auto gpu = known->second.lock()) return gpu;
  }
  require_usable(device);
  const DeviceScope scope(device);
  auto gpu = std::make_shared<SharedGpu>(device, completed(tuning, device));
  registry.gpus[key] = gpu;
  return gpu;
}

std::shared_ptr<GpuContext> open_cuda_context(int device) { return share_gpu(device); }

}  // namespace warpdec::WD_GPU
