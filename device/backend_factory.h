// Chooses and makes a back end.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "base/thread_pool.h"
#include "device/backend.h"
#include "device/backend_gpu.h"
#include "device/backend_options.h"

namespace warpdec {

enum class BackendKind { kAuto, kCuda, kCpu, kEmulate, kReference };

struct DeviceInfo {
  BackendKind kind = BackendKind::kCpu;
  int index = 0;  // the CUDA ordinal
  std::string name;
};

// "auto", "cuda", "cpu", "emulate" or "reference".
const char* backend_name(BackendKind kind);

// kAuto becomes kCuda where there is a GPU, else kCpu. Other kinds stay.
BackendKind resolve_backend(BackendKind kind);

// What this build can use on this machine, GPUs first.
std::vector<DeviceInfo> list_devices();

// Why list_devices() has no GPU, or empty where it has one.
std::string why_no_gpu();

// Null for a kind that runs on the host. Throws as make_backend() does.
std::shared_ptr<GpuContext> open_gpu_context(BackendKind kind, int device);

// `pool` must outlive the back end. Throws kUnsupported where the kind is not in this build or has no such device.
std::shared_ptr<Backend> make_backend(BackendKind kind, ThreadPool& pool, const BackendOptions& options = {});

}  // namespace warpdec
