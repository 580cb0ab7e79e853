#include "device/emulator/runtime.h"

#include <cstring>
#include <string>
#include <utility>

#include "device/emulator/block_runner.h"
#include "device/emulator/machine.h"

namespace warpdec::emulator {

using namespace api;

namespace {

constexpr int kMultiprocessors = 4;

thread_local int current_device = 0;
thread_local cudaError_t last_error = cudaSuccess;
thread_local std::string last_fault;

cudaError_t result_of(bool succeeded, cudaError_t otherwise) {
  return succeeded ? cudaSuccess : last_error = otherwise;
}
cudaError_t fail(cudaError_t error) { return result_of(false, error); }

std::shared_ptr<Stream> find_stream(cudaStream_t handle) { return Machine::get().find(handle, current_device); }

// Stricter than CUDA, which asks only for kernels that the stream be the current device's.
cudaError_t queue(cudaStream_t handle, Operation operation) {
  const auto stream = find_stream(handle);
  if (stream == nullptr || stream->device != current_device) return fail(cudaErrorInvalidResourceHandle);
  Machine::get().scheduler().queue(*stream, std::move(operation));
  return cudaSuccess;
}

cudaError_t wait(const Milestone& milestone) {
  last_fault = Machine::get().scheduler().wait(milestone);
  return result_of(last_fault.empty(), cudaErrorLaunchFailure);
}

template <typename Handle>
cudaError_t hand_over(Handle* to, Handle created) {
  *to = created;
  return result_of(created != nullptr, cudaErrorMemoryAllocation);
}

cudaError_t release(MemoryKind kind, void* memory) {
  return result_of(memory == nullptr || Machine::get().release(kind, memory), cudaErrorInvalidValue);
}

bool within_limits(dim3 grid, dim3 block) {
  const auto volume = [](dim3 size) { return uint64_t{size.x} * size.y * size.z; };
  return grid.x <= INT32_MAX && grid.y <= 65535 && grid.z <= 65535 && volume(grid) > 0 && block.z <= 64 &&
         volume(block) > 0 && volume(block) <= kMaxBlockThreads;
}

}  // namespace

cudaError_t queue_grid(const Kernel& kernel, dim3 grid, dim3 block, cudaStream_t stream, std::function<void()> body) {
  if (!within_limits(grid, block)) return fail(cudaErrorInvalidConfiguration);
  const auto run = [&kernel, grid, block, body = std::move(body)] {
    return Machine::get().run(kernel, grid, block, body);
  };
  return queue(stream, {run, {}});
}

cudaError_t queue_algorithm(cudaStream_t stream, std::function<void()> algorithm) {
  const auto run = [algorithm = std::move(algorithm)] {
    algorithm();
    return std::string();
  };
  return queue(stream, {run, {}});
}

namespace api {

const char* cudaGetErrorString(cudaError_t status) {
  switch (status) {
    case cudaSuccess: return "no error";
    case cudaErrorInvalidValue: return "invalid argument";
    case cudaErrorMemoryAllocation: return "out of memory";
    case cudaErrorInvalidConfiguration: return "the grid or block is beyond CUDA's limits";
    case cudaErrorInsufficientDriver: return "no driver";
    case cudaErrorNoDevice: return "no device";
    case cudaErrorInvalidDevice: return "no such device";
    case cudaErrorInvalidResourceHandle: return "a stream or event that is stale or of another device";
    case cudaErrorNotReady: return "not ready";
    case cudaErrorLaunchFailure: return last_fault.c_str();
  }
  return "unknown error";
}

cudaError_t cudaGetLastError() { return std::exchange(last_error, cudaSuccess); }

cudaError_t cudaGetDeviceCount(int* count) {
  const Settings now = settings();
  if (!now.has_driver) return fail(cudaErrorInsufficientDriver);
  *count = now.devices;
  return result_of(now.devices > 0, cudaErrorNoDevice);
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
  *properties = {"Emulated GPU", size_t{8} << 30, 7, 5};
  return result_of(device >= 0 && device < settings().devices, cudaErrorInvalidDevice);
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr /*attribute*/, int device) {
  *value = kMultiprocessors;
  return result_of(device >= 0 && device < settings().devices, cudaErrorInvalidDevice);
}

cudaError_t cudaGetDevice(int* device) {
  *device = current_device;
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
  if (device < 0 || device >= settings().devices) return fail(cudaErrorInvalidDevice);
  current_device = device;
  return cudaSuccess;
}

cudaError_t cudaMalloc(void** memory, size_t bytes) {
  return hand_over(memory, Machine::get().allocate(MemoryKind::kDevice, bytes));
}
cudaError_t cudaMallocHost(void** memory, size_t bytes) {
  return hand_over(memory, Machine::get().allocate(MemoryKind::kPinned, bytes));
}
cudaError_t cudaFree(void* memory) { return release(MemoryKind::kDevice, memory); }
cudaError_t cudaFreeHost(void* memory) { return release(MemoryKind::kPinned, memory); }

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* attributes, const void* memory) {
  attributes->type = cudaMemoryTypeUnregistered;
  if (Machine::get().holds(MemoryKind::kPinned, memory, 1)) attributes->type = cudaMemoryTypeHost;
  if (Machine::get().holds(MemoryKind::kDevice, memory, 1)) attributes->type = cudaMemoryTypeDevice;
  return cudaSuccess;
}

// CUDA also takes pageable memory, but then blocks, which the project never wants.
cudaError_t cudaMemcpyAsync(void* to, const void* from, size_t bytes, cudaMemcpyKind kind, cudaStream_t stream) {
  const auto lies = [&](const void* memory, bool on_host) {
    return Machine::get().holds(on_host ? MemoryKind::kPinned : MemoryKind::kDevice, memory, bytes);
  };
  if (!lies(from, kind == cudaMemcpyHostToDevice) || !lies(to, kind == cudaMemcpyDeviceToHost)) {
    return fail(cudaErrorInvalidValue);
  }
  return queue_algorithm(stream, [=] { std::memcpy(to, from, bytes); });
}

cudaError_t cudaMemsetAsync(void* to, int value, size_t bytes, cudaStream_t stream) {
  if (!Machine::get().holds(MemoryKind::kDevice, to, bytes)) return fail(cudaErrorInvalidValue);
  return queue_algorithm(stream, [=] { std::memset(to, value, bytes); });
}

// The implicit order between blocking streams and the default one is not modelled, so they are refused.
cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags) {
  if (flags != cudaStreamNonBlocking) return fail(cudaErrorInvalidValue);
  return hand_over(stream, Machine::get().create_stream(current_device));
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  return result_of(Machine::get().destroy(stream), cudaErrorInvalidResourceHandle);
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  const auto found = find_stream(stream);
  return found != nullptr ? wait(Machine::get().scheduler().end_of(*found)) : fail(cudaErrorInvalidResourceHandle);
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned /*flags*/) {
  const auto found = Machine::get().find(event);
  return found ? queue(stream, {nullptr, found->recorded}) : fail(cudaErrorInvalidResourceHandle);
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned flags) {
  return hand_over(event, Machine::get().create_event(current_device, (flags & cudaEventDisableTiming) == 0));
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  return result_of(Machine::get().destroy(event), cudaErrorInvalidResourceHandle);
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  const auto found = find_stream(stream);
  return result_of(found != nullptr && Machine::get().record(event, *found), cudaErrorInvalidResourceHandle);
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  const auto found = Machine::get().find(event);
  return found ? wait(found->recorded) : fail(cudaErrorInvalidResourceHandle);
}

cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t start, cudaEvent_t end) {
  const auto first = Machine::get().find(start), last = Machine::get().find(end);
  if (!first || !last || !first->time || !last->time) return fail(cudaErrorInvalidResourceHandle);
  Scheduler& scheduler = Machine::get().scheduler();
  if (!scheduler.is_past(first->recorded) || !scheduler.is_past(last->recorded)) return fail(cudaErrorNotReady);
  *milliseconds = std::chrono::duration<float, std::milli>(*last->time - *first->time).count();
  return cudaSuccess;
}

}  // namespace api
}  // namespace warpdec::emulator
