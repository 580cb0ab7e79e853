// CUDA's keywords, built-in variables and the calls through which threads meet.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

#if defined(__SANITIZE_ADDRESS__)
#define WD_EMULATOR_ASAN 1
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define WD_EMULATOR_ASAN 1
#endif
#endif

// A profile tells the calls of a function apart by their copies.
#ifdef WARPDEC_LANE_PROFILE
#define __global__ __attribute__((flatten, noinline))
#else
#define __global__
#endif
#define __device__
#define __host__
#define __grid_constant__
#define __forceinline__ inline
#define __launch_bounds__(...)

// In place of __shared__, which kernels reach through WD_SHARED so that it is poisoned.
// A worker runs one block at a time. ASan puts no red zones around thread-local arrays, so it gets a single worker.
#ifdef WD_EMULATOR_ASAN
#define WD_EMULATED_SHARED static
#else
#define WD_EMULATED_SHARED static thread_local
#endif

namespace warpdec::emulator {

inline constexpr unsigned kMaxBlockThreads = 1024;

enum class WarpOperation : uint8_t { kSync, kShuffle, kBallot };

// These suspend the calling CUDA thread.
uint64_t meet_warp(WarpOperation operation, unsigned mask, uint64_t value, unsigned source_lane);
void meet_block(int line);
void sleep_thread();
// Ends the launch with an error, as a card's exception would.
[[noreturn]] void trap(const char* reason);

// Fills a __shared__ variable with garbage, if no thread of this block has asked for that yet.
void poison_shared(void* variable, size_t bytes);

// Tells the lane profile that the running thread is in a loop that nvcc unrolls.
struct UnrolledLoop {
  UnrolledLoop();
  UnrolledLoop(const UnrolledLoop&) = delete;
  UnrolledLoop& operator=(const UnrolledLoop&) = delete;
  ~UnrolledLoop();
};

inline void check_alignment(const void* address, size_t alignment) {
  if (reinterpret_cast<uintptr_t>(address) % alignment != 0) trap("misaligned address");
}

namespace api {

struct uint3 {
  unsigned x, y, z;
};

struct dim3 {
  unsigned x, y, z;
  constexpr dim3(unsigned width = 1, unsigned height = 1, unsigned depth = 1) : x(width), y(height), z(depth) {}
};

extern thread_local constinit uint3 threadIdx;
extern thread_local constinit uint3 blockIdx;
extern thread_local constinit dim3 blockDim;
extern thread_local constinit dim3 gridDim;
inline constexpr int warpSize = 32;

inline void __syncthreads(int line = __builtin_LINE()) { meet_block(line); }
inline void __nanosleep(unsigned /*nanoseconds*/) { sleep_thread(); }

inline void __syncwarp(unsigned mask = ~0U) { meet_warp(WarpOperation::kSync, mask, 0, 0); }
inline unsigned __ballot_sync(unsigned mask, int vote) {
  return static_cast<unsigned>(meet_warp(WarpOperation::kBallot, mask, vote != 0 ? 1 : 0, 0));
}

}  // namespace api

inline unsigned lane_index() {
  return (api::threadIdx.x + api::blockDim.x * (api::threadIdx.y + api::blockDim.y * api::threadIdx.z)) % 32;
}

template <typename T>
T shuffle(unsigned mask, T value, unsigned source_lane) {
  static_assert(sizeof(T) == 4 || sizeof(T) == 8, "CUDA shuffles 32 or 64 bits");
  uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof(T));
  bits = meet_warp(WarpOperation::kShuffle, mask, bits, source_lane);
  std::memcpy(&value, &bits, sizeof(T));
  return value;
}

namespace api {

template <typename T>
T __shfl_sync(unsigned mask, T value, int source, int width = warpSize) {
  return shuffle(mask, value, (lane_index() & -width) | (source & (width - 1)));
}
template <typename T>
T __shfl_xor_sync(unsigned mask, T value, int flip, int width = warpSize) {
  const unsigned lane = lane_index();
  const unsigned source = lane ^ flip;
  return shuffle(mask, value, source <= (lane | (width - 1)) ? source : lane);
}

}  // namespace api
}  // namespace warpdec::emulator
