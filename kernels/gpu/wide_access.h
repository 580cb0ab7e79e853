// Several samples in one load or store.
#pragma once

#include "kernels/gpu/launch.h"

namespace warpdec::WD_GPU {

// Up to 16 bytes move in one instruction. A card faults unless the address is a multiple of the size.
template <typename T, int kCount>
struct alignas(sizeof(T) * kCount < 16 ? sizeof(T) * kCount : 16) Run {
  T at[kCount];
};

template <typename T>
WD_DEVICE void expect_aligned([[maybe_unused]] const void* address) {
#ifdef WD_EMULATED
  emulator::check_alignment(address, alignof(T));
#endif
}

template <int kCount, typename T>
WD_DEVICE Run<T, kCount> load_run(const T* from) {
  expect_aligned<Run<T, kCount>>(from);
  return *reinterpret_cast<const Run<T, kCount>*>(from);
}

template <int kCount, typename T>
WD_DEVICE void store_run(T* to, const Run<T, kCount>& run) {
  expect_aligned<Run<T, kCount>>(to);
  *reinterpret_cast<Run<T, kCount>*>(to) = run;
}

}  // namespace warpdec::WD_GPU
