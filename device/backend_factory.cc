#include "device/backend_factory.h"

#include "base/error.h"
#include "device/cpu/cpu_backend.h"
#include "device/cpu/instruction_set.h"
#include "device/cuda/cuda_backend.h"
#include "device/reference/reference_backend.h"

namespace warpdec {
namespace {

CudaDevices find_gpus() {
#ifdef WARPDEC_HAS_CUDA
  return on_card::find_cuda_devices();
#else
  return {{}, "this build has no cuda back end"};
#endif
}

[[noreturn]] void refuse_missing(BackendKind kind) {
  throw Error(ErrorKind::kUnsupported,
              std::string("this build has no ") + backend_name(kind) + " back end; choose cpu instead");
}

}  // namespace

const char* backend_name(BackendKind kind) {
  switch (kind) {
    case BackendKind::kCuda: return "cuda";
    case BackendKind::kCpu: return "cpu";
    case BackendKind::kEmulate: return "emulate";
    case BackendKind::kReference: return "reference";
    default: return "auto";
  }
}

BackendKind resolve_backend(BackendKind kind) {
  if (kind != BackendKind::kAuto) return kind;
  return find_gpus().usable.empty() ? BackendKind::kCpu : BackendKind::kCuda;
}

std::vector<DeviceInfo> list_devices() {
  std::vector<DeviceInfo> devices;
  for (const CudaDevice& gpu : find_gpus().usable) devices.push_back({BackendKind::kCuda, gpu.index, gpu.name});
  devices.push_back({BackendKind::kCpu, 0, std::string("processor, with ") + choose_instruction_set()});
#ifdef WARPDEC_HAS_EMULATOR
  devices.push_back({BackendKind::kEmulate, 0, "the CUDA kernels, run slowly on the processor"});
#endif
  devices.push_back({BackendKind::kReference, 0, "plain scalar code, for tests"});
  return devices;
}

std::string why_no_gpu() { return find_gpus().why_none; }

std::shared_ptr<GpuContext> open_gpu_context(BackendKind kind, [[maybe_unused]] int device) {
#ifdef WARPDEC_HAS_CUDA
  if (kind == BackendKind::kCuda) return on_card::open_cuda_context(device);
#endif
#ifdef WARPDEC_HAS_EMULATOR
  if (kind == BackendKind::kEmulate) return emulated::open_cuda_context(device);
#endif
  if (kind == BackendKind::kCuda || kind == BackendKind::kEmulate) refuse_missing(kind);
  return nullptr;
}

std::shared_ptr<Backend> make_backend(BackendKind kind, ThreadPool& pool, const BackendOptions& options) {
  switch (resolve_backend(kind)) {
    case BackendKind::kCpu: return make_cpu_backend(pool, options.allocator);
    case BackendKind::kReference: return make_reference_backend(pool, options.allocator);
#ifdef WARPDEC_HAS_CUDA
    case BackendKind::kCuda: return on_card::make_cuda_backend(options);
#endif
#ifdef WARPDEC_HAS_EMULATOR
    case BackendKind::kEmulate: return emulated::make_cuda_backend(options);
#endif
    default: refuse_missing(kind);
  }
}

}  // namespace warpdec
