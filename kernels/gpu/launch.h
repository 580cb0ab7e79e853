// What every .cu file starts from. Each is compiled twice: by nvcc, and as C++ against the emulator's stand-in for
// <cuda_runtime.h>. Both builds live in one binary, so all their code sits in namespace warpdec::WD_GPU.
#pragma once

#include <cuda_runtime.h>

#include <cstdint>
#include <string>
#include <type_traits>

#include "base/error.h"
#include "kernels/gpu/kernel_name.h"
#include "kernels/packets/portable.h"

#ifdef WD_EMULATED
#define WD_GPU emulated
#else
#define WD_GPU on_card
#endif

#ifdef __CUDACC__
#define WD_UNROLL _Pragma("unroll")
#define WD_NO_UNROLL _Pragma("unroll 1")
#elif defined(WARPDEC_LANE_PROFILE)
#define WD_UNROLL if (const emulator::UnrolledLoop unrolled; true)
#define WD_NO_UNROLL
#else
#define WD_UNROLL
#define WD_NO_UNROLL
#endif

#define WD_DEVICE __device__ __forceinline__

// Declares a variable in shared memory. The emulator fills it with garbage for each thread block.
#ifdef WD_EMULATED
#define WD_SHARED(Type, name)                         \
  WD_EMULATED_SHARED std::type_identity_t<Type> name; \
  emulator::poison_shared(&(name), sizeof(name))
#else
#define WD_SHARED(Type, name) __shared__ std::type_identity_t<Type> name
#endif

// Holds a kernel to so few registers that at least half of a multiprocessor's threads can be resident. The
// data-centre cards named here have 2048 threads on the registers that the others have for at most 1536.
#if defined(__CUDA_ARCH__) && (__CUDA_ARCH__ == 800 || (__CUDA_ARCH__ >= 900 && __CUDA_ARCH__ < 1100))
#define WD_BOUNDS(threads) __launch_bounds__(threads, (1023 + (threads)) / (threads))
#else
#define WD_BOUNDS(threads) __launch_bounds__(threads, (767 + (threads)) / (threads))
#endif

namespace warpdec::WD_GPU {

[[noreturn]] inline void fail_cuda(cudaError_t status, const char* action) {
  const std::string message = std::string("CUDA could not ") + action + ": " + cudaGetErrorString(status);
  cudaGetLastError();  // or the caller's next check on this thread would take the error for its own
  throw Error(status == cudaErrorMemoryAllocation ? ErrorKind::kOutOfMemory : ErrorKind::kDevice, message);
}

// `action` completes "CUDA could not ...".
inline void check(cudaError_t status, const char* action) {
  if (status != cudaSuccess) fail_cuda(status, action);
}

class LaunchObserver {
 public:
  virtual ~LaunchObserver() = default;

  virtual void before_launch(cudaStream_t stream, const char* signature) = 0;
  virtual void after_launch(cudaStream_t stream) = 0;
};

// Where kernels are queued, and how many have been.
struct LaunchQueue {
  cudaStream_t stream = nullptr;
  uint32_t launches = 0;
  int priority = 0;  // as a stream's: a lower one's blocks start first
  LaunchObserver* observer = nullptr;
};

WD_HD constexpr uint32_t divide_up(uint32_t count, uint32_t group) { return (count + group - 1) / group; }

// Queues Kernel<<<grid, block>>>(arguments...). An empty grid launches nothing.
template <auto Kernel, typename... Arguments>
void launch(dim3 grid, dim3 block, LaunchQueue& queue, const Arguments&... arguments) {
  if (grid.x == 0 || grid.y == 0 || grid.z == 0) return;
  if (queue.observer != nullptr) queue.observer->before_launch(queue.stream, signature_of<Kernel>());
#ifndef WD_EMULATED
  cudaLaunchAttribute priority{};
  priority.id = cudaLaunchAttributePriority;
  priority.val.priority = queue.priority;
  cudaLaunchConfig_t config{};
  config.gridDim = grid;
  config.blockDim = block;
  config.stream = queue.stream;
  config.attrs = &priority;
  config.numAttrs = queue.priority != 0 ? 1 : 0;
  check(cudaLaunchKernelEx(&config, Kernel, arguments...), "launch a kernel");
#else
  check(emulator::launch_kernel<Kernel>(grid, block, queue.stream, arguments...), "launch a kernel");
#endif
  if (queue.observer != nullptr) queue.observer->after_launch(queue.stream);
  ++queue.launches;
}

}  // namespace warpdec::WD_GPU
