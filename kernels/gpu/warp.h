// Groups of neighbouring lanes that share one piece of work. Thread blocks that use them are one-dimensional.
#pragma once

#include "kernels/gpu/launch.h"

namespace warpdec::WD_GPU {

inline constexpr int kWarpSize = 32;
inline constexpr unsigned kWholeWarp = 0xffffffffU;

// `value`, such that nvcc derives things from it anew where they are used. It would otherwise lift them out of every
// loop, and hold more registers than a kernel has.
WD_DEVICE unsigned hidden(unsigned value) {
#ifndef WD_EMULATED
  asm volatile("" : "+r"(value));
#endif
  return value;
}

WD_DEVICE unsigned thread_index() { return hidden(threadIdx.x); }

// Every lane calls it. The shuffle tells the compiler that they all have the same, and so take the same branches.
WD_DEVICE unsigned warp_index() { return __shfl_sync(kWholeWarp, threadIdx.x / kWarpSize, 0); }

// The aligned group of `lanes` lanes, a power of two, that this thread belongs to.
WD_DEVICE unsigned group_mask(int lanes) {
  return (kWholeWarp >> (kWarpSize - lanes)) << (thread_index() & (kWarpSize - lanes));
}

// Also orders the group's accesses to memory.
WD_DEVICE void group_sync(int lanes) { __syncwarp(group_mask(lanes)); }

// Every lane of the group calls these two, and every lane gets the result.
template <int kLanes, typename T>
WD_DEVICE T group_sum(T value) {
  const unsigned mask = group_mask(kLanes);
  WD_UNROLL
  for (int step = kLanes / 2; step > 0; step /= 2) value += __shfl_xor_sync(mask, value, step);
  return value;
}

template <int kLanes, typename T>
WD_DEVICE T group_min(T value) {
  const unsigned mask = group_mask(kLanes);
  WD_UNROLL
  for (int step = kLanes / 2; step > 0; step /= 2) value = min(value, __shfl_xor_sync(mask, value, step));
  return value;
}

}  // namespace warpdec::WD_GPU
