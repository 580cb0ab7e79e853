#include "api/context.h"

#include <array>
#include <string>

#include "api/boundary.h"
#include "api/self_check.h"
#include "device/backend_factory.h"

using namespace warpdec;
using namespace warpdec::api;

namespace {

constexpr int kMaxThreads = 1024;

// Indexed by warpdec_backend.
constexpr std::array kBackendKinds = {BackendKind::kAuto, BackendKind::kCuda, BackendKind::kCpu, BackendKind::kEmulate,
                                      BackendKind::kReference};

warpdec_backend to_public(BackendKind kind) {
  return static_cast<warpdec_backend>(std::ranges::find(kBackendKinds, kind) - kBackendKinds.begin());
}

// The parser is compiled for these instructions; this file is not.
void check_processor() {
#ifdef WARPDEC_NEEDS_AVX2
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2")) {
    throw Error(ErrorKind::kUnsupported,
                "this build needs AVX2 and BMI2 (Haswell, Zen or later); rebuild with -DWARPDEC_AVX2_PARSER=OFF");
  }
#endif
}

}  // namespace

warpdec_context::warpdec_context(const warpdec_context_options& requested) : options(requested) {
  check_argument(options.backend >= 0 && options.backend <= WARPDEC_BACKEND_NONE, "`backend` is not a known one");
  check_argument(options.threads >= 0 && options.threads <= kMaxThreads, "`threads` must be from 0 to 1024");
  check_argument(options.device >= 0, "`device` is negative");
  check_argument((options.allocate == nullptr) == (options.release == nullptr), "give both `allocate` and `release`");
  check_processor();
  const bool automatic = options.backend == WARPDEC_BACKEND_AUTO;
  if (automatic) {
    options.backend = to_public(resolve_backend(BackendKind::kAuto));
  }
  if (options.backend == WARPDEC_BACKEND_CUDA) {
    gpu = open_checked_gpu(BackendKind::kCuda, options.device, automatic);
    options.backend = gpu != nullptr ? WARPDEC_BACKEND_CUDA : WARPDEC_BACKEND_CPU;
  } else {
    gpu = open_gpu_context(kind(), options.device);
  }
  pool = std::make_shared<ThreadPool>(options.threads);
}

BackendKind warpdec_context::kind() const {
  return options.backend == WARPDEC_BACKEND_NONE ? BackendKind::kCpu : kBackendKinds[options.backend];
}

std::shared_ptr<Backend> warpdec_context::make_backend(void* cuda_stream) const {
  if (options.backend == WARPDEC_BACKEND_NONE) {
    return nullptr;
  }
  BackendOptions backend;
  backend.device = options.device;
  backend.cuda_stream = cuda_stream;
  backend.has_cuda_stream = cuda_stream != WARPDEC_NO_CUDA_STREAM;
  backend.allocator.allocate = options.allocate;
  backend.allocator.release = options.release;
  backend.allocator.user = options.user;
  return warpdec::make_backend(kind(), *pool, backend);
}

const char* warpdec_version() { return WARPDEC_VERSION; }

warpdec_status warpdec_get_device(int32_t position, warpdec_device* device, warpdec_error* error) {
  return guarded(error, [&]() -> warpdec_status {
    check_argument(position >= 0, "`position` is negative");
    const std::vector<DeviceInfo> devices = list_devices();
    if (static_cast<size_t>(position) >= devices.size()) {
      return WARPDEC_END;
    }
    const DeviceInfo& found = devices[position];
    warpdec_device result{};
    result.backend = to_public(found.kind);
    result.index = found.index;
    copy_text(found.name, result.name);
    return write_sized(result, device);
  });
}

warpdec_status warpdec_context_open(const warpdec_context_options* options, warpdec_context** context,
                                    warpdec_error* error) {
  return guarded(error, [&] {
    required(context, "context") = nullptr;
    *context = new warpdec_context(read_sized(options));
    return WARPDEC_OK;
  });
}

void warpdec_context_close(warpdec_context* context) { delete context; }
