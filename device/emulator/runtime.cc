#include "device/emulator/runtime.h"

#include <algorithm>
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
thread_local cudaStreamCaptureMode capture_mode = cudaStreamCaptureModeGlobal;

cudaError_t result_of(bool succeeded, cudaError_t otherwise) {
  return succeeded ? cudaSuccess : last_error = otherwise;
}
cudaError_t fail(cudaError_t error) { return result_of(false, error); }

// What a call means to a graph that another thread is capturing.
enum class Hazard : uint8_t {
  kNone,
  kUnsafe,         // it allocates, frees or waits, which only a relaxed thread may
  kDefaultStream,  // which would have to wait for the stream that is being captured
};

Hazard hazard_of(cudaStream_t stream) { return stream == nullptr ? Hazard::kDefaultStream : Hazard::kNone; }

// Every call that reaches the driver passes here once.
template <typename Call>
cudaError_t call_driver(Hazard hazard, Call call) {
  Machine& machine = Machine::get();
  ++machine.driver_calls;
  const bool excused = hazard == Hazard::kUnsafe && capture_mode == cudaStreamCaptureModeRelaxed;
  if (hazard == Hazard::kNone || excused || !machine.settings().capturing) return call();
  ++machine.spoilt_captures;
  return fail(cudaErrorStreamCaptureUnsupported);
}

std::shared_ptr<Stream> find_stream(cudaStream_t handle) { return Machine::get().find(handle, current_device); }

// Stricter than CUDA, which asks only for kernels that the stream be the current device's.
cudaError_t queue(cudaStream_t handle, Operation operation) {
  return call_driver(hazard_of(handle), [&] {
    const auto stream = find_stream(handle);
    if (stream == nullptr || stream->device != current_device) return fail(cudaErrorInvalidResourceHandle);
    Machine::get().scheduler().queue(*stream, std::move(operation));
    return cudaSuccess;
  });
}

cudaError_t wait(const Milestone& milestone) {
  return result_of(Machine::get().scheduler().wait(milestone).empty(), cudaErrorLaunchFailure);
}

template <typename Handle, typename Create>
cudaError_t hand_over(Hazard hazard, Handle* to, Create create) {
  return call_driver(hazard, [&] {
    *to = create(Machine::get());
    return result_of(*to != nullptr, cudaErrorMemoryAllocation);
  });
}

cudaError_t allocate(MemoryKind kind, void** memory, size_t bytes) {
  return hand_over(Hazard::kUnsafe, memory, [&](Machine& machine) { return machine.allocate(kind, bytes); });
}

cudaError_t release(MemoryKind kind, void* memory) {
  return call_driver(Hazard::kUnsafe, [&] {
    return result_of(memory == nullptr || Machine::get().release(kind, memory), cudaErrorInvalidValue);
  });
}

template <typename Handle>
cudaError_t destroy(Handle handle) {
  return call_driver(Hazard::kNone,
                     [&] { return result_of(Machine::get().destroy(handle), cudaErrorInvalidResourceHandle); });
}

template <typename Use>
cudaError_t with_stream(Hazard hazard, cudaStream_t handle, Use use) {
  return call_driver(std::max(hazard, hazard_of(handle)), [&] {
    const auto stream = find_stream(handle);
    return stream != nullptr ? use(*stream) : fail(cudaErrorInvalidResourceHandle);
  });
}

template <typename Use>
cudaError_t with_event(cudaEvent_t handle, Use use) {
  return call_driver(Hazard::kUnsafe, [&] {
    const auto event = Machine::get().find(handle);
    return event ? use(*event) : fail(cudaErrorInvalidResourceHandle);
  });
}

cudaError_t ask_about(int device) {
  return call_driver(Hazard::kNone,
                     [&] { return result_of(device >= 0 && device < settings().devices, cudaErrorInvalidDevice); });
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
    case cudaErrorStreamCaptureUnsupported: return "it would spoil a graph that is being captured";
    case cudaErrorLaunchFailure: {
      thread_local std::string fault;
      fault = Machine::get().scheduler().latest_fault();
      return fault.c_str();
    }
  }
  return "unknown error";
}

cudaError_t cudaGetLastError() {
  ++Machine::get().thread_calls;
  return std::exchange(last_error, cudaSuccess);
}

cudaError_t cudaGetDeviceCount(int* count) {
  ++Machine::get().driver_calls;
  const Settings now = settings();
  if (!now.has_driver) return fail(cudaErrorInsufficientDriver);
  *count = now.devices;
  return result_of(now.devices > 0, cudaErrorNoDevice);
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
  *properties = {"Emulated GPU", size_t{8} << 30, 7, 5};
  return ask_about(device);
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr /*attribute*/, int device) {
  *value = kMultiprocessors;
  return ask_about(device);
}

cudaError_t cudaGetDevice(int* device) {
  ++Machine::get().thread_calls;
  *device = current_device;
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
  ++Machine::get().thread_calls;
  if (device < 0 || device >= settings().devices) return fail(cudaErrorInvalidDevice);
  current_device = device;
  return cudaSuccess;
}

cudaError_t cudaDeviceGetStreamPriorityRange(int* least, int* greatest) {
  if (least != nullptr) *least = 0;
  if (greatest != nullptr) *greatest = -5;
  return ask_about(current_device);
}

cudaError_t cudaThreadExchangeStreamCaptureMode(cudaStreamCaptureMode* mode) {
  ++Machine::get().thread_calls;
  std::swap(*mode, capture_mode);
  return cudaSuccess;
}

cudaError_t cudaMalloc(void** memory, size_t bytes) { return allocate(MemoryKind::kDevice, memory, bytes); }
cudaError_t cudaMallocHost(void** memory, size_t bytes) { return allocate(MemoryKind::kPinned, memory, bytes); }
cudaError_t cudaFree(void* memory) { return release(MemoryKind::kDevice, memory); }
cudaError_t cudaFreeHost(void* memory) { return release(MemoryKind::kPinned, memory); }

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* attributes, const void* memory) {
  attributes->type = cudaMemoryTypeUnregistered;
  if (Machine::get().holds(MemoryKind::kPinned, memory, 1)) attributes->type = cudaMemoryTypeHost;
  if (Machine::get().holds(MemoryKind::kDevice, memory, 1)) attributes->type = cudaMemoryTypeDevice;
  return ask_about(current_device);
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
  return hand_over(Hazard::kNone, stream, [](Machine& machine) { return machine.create_stream(current_device); });
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) { return destroy(stream); }

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  return with_stream(Hazard::kUnsafe, stream,
                     [](Stream& found) { return wait(Machine::get().scheduler().end_of(found)); });
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned /*flags*/) {
  const auto found = Machine::get().find(event);
  return found ? queue(stream, {nullptr, found->recorded}) : fail(cudaErrorInvalidResourceHandle);
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned flags) {
  const bool timed = (flags & cudaEventDisableTiming) == 0;
  return hand_over(Hazard::kNone, event, [&](Machine& machine) { return machine.create_event(current_device, timed); });
}

cudaError_t cudaEventDestroy(cudaEvent_t event) { return destroy(event); }

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  return with_stream(Hazard::kNone, stream, [&](Stream& found) {
    return result_of(Machine::get().record(event, found), cudaErrorInvalidResourceHandle);
  });
}

// Asking moves no stream on.
cudaError_t cudaEventQuery(cudaEvent_t event) {
  return with_event(event, [](const Event& found) {
    return Machine::get().scheduler().is_past(found.recorded) ? wait(found.recorded) : fail(cudaErrorNotReady);
  });
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  return with_event(event, [](const Event& found) {
    Machine::get().note_event_wait(found.stream);
    return wait(found.recorded);
  });
}

cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t start, cudaEvent_t end) {
  return with_event(end, [&](const Event& last) {
    const auto first = Machine::get().find(start);
    if (!first || !first->time || !last.time) return fail(cudaErrorInvalidResourceHandle);
    Scheduler& scheduler = Machine::get().scheduler();
    if (!scheduler.is_past(first->recorded) || !scheduler.is_past(last.recorded)) return fail(cudaErrorNotReady);
    *milliseconds = std::chrono::duration<float, std::milli>(*last.time - *first->time).count();
    return cudaSuccess;
  });
}

}  // namespace api
}  // namespace warpdec::emulator
