// Lets one header serve the host compiler and nvcc.
#pragma once

#include <cstdint>

#ifdef __CUDACC__
#define WD_HD __host__ __device__ __forceinline__
#else
#define WD_HD inline
#endif

// A constant table that WD_HD functions may index at run time.
#ifdef __CUDA_ARCH__
#define WD_TABLE static __device__ constexpr
#elif defined(__CUDACC__)
#define WD_TABLE static constexpr
#else
#define WD_TABLE inline constexpr
#endif

namespace warpdec {

// Clip3 of the standards.
template <typename T>
WD_HD constexpr T clip3(T low, T high, T value) {
  return value < low ? low : (value > high ? high : value);
}

// value is above 0.
WD_HD int floor_log2(uint32_t value) {
#ifdef __CUDA_ARCH__
  return 31 - __clz(static_cast<int>(value));
#else
  return 31 - __builtin_clz(value);
#endif
}

}  // namespace warpdec

#ifdef __CUDA_ARCH__
// For a card this is two instructions, and from sm_90 on one where `low` is 0. No caller has `low` above `high`.
template <>
WD_HD constexpr int warpdec::clip3(int low, int high, int value) {
  const int limited = value < high ? value : high;
  return limited > low ? limited : low;
}
#endif
