// Replaces operator new, for libwarpdec too, with one that fails on demand. One file of a program may include it.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <new>

namespace warpdec::failing_new {

// So many allocations still succeed, on any thread. Negative is no limit.
inline std::atomic<int64_t> allocations_left = -1;
// Else only one fails.
inline std::atomic<bool> stays_exhausted = false;
inline std::atomic<bool> ran_out = false;

inline void fail_after(int64_t allocations, bool lasting = false) {
  stays_exhausted = lasting;
  ran_out = false;
  allocations_left = allocations;
}

// Returns whether an allocation has failed since fail_after().
inline bool stop_failing() {
  allocations_left = -1;
  return ran_out;
}

inline void* allocate(size_t bytes, size_t alignment) {
  int64_t left = allocations_left;
  const int64_t floor = stays_exhausted ? 0 : -1;
  while (left > floor && !allocations_left.compare_exchange_weak(left, left - 1)) {
  }
  void* memory = nullptr;
  if (left == 0 || posix_memalign(&memory, std::max(alignment, sizeof(void*)), bytes) != 0) {
    ran_out = true;
    throw std::bad_alloc();
  }
  return memory;
}

// Inlined, it would look to the compiler like free() after new.
[[gnu::noinline]] inline void release(void* memory) { std::free(memory); }

}  // namespace warpdec::failing_new

// NOLINTBEGIN
#pragma GCC visibility push(default)
void* operator new(size_t bytes) { return warpdec::failing_new::allocate(bytes, alignof(std::max_align_t)); }
void* operator new[](size_t bytes) { return warpdec::failing_new::allocate(bytes, alignof(std::max_align_t)); }
void* operator new(size_t bytes, std::align_val_t to) {
  return warpdec::failing_new::allocate(bytes, static_cast<size_t>(to));
}
void* operator new[](size_t bytes, std::align_val_t to) {
  return warpdec::failing_new::allocate(bytes, static_cast<size_t>(to));
}
void operator delete(void* memory) noexcept { warpdec::failing_new::release(memory); }
void operator delete[](void* memory) noexcept { warpdec::failing_new::release(memory); }
void operator delete(void* memory, size_t) noexcept { warpdec::failing_new::release(memory); }
void operator delete[](void* memory, size_t) noexcept { warpdec::failing_new::release(memory); }
void operator delete(void* memory, std::align_val_t) noexcept { warpdec::failing_new::release(memory); }
void operator delete[](void* memory, std::align_val_t) noexcept { warpdec::failing_new::release(memory); }
void operator delete(void* memory, size_t, std::align_val_t) noexcept { warpdec::failing_new::release(memory); }
void operator delete[](void* memory, size_t, std::align_val_t) noexcept { warpdec::failing_new::release(memory); }
#pragma GCC visibility pop
// NOLINTEND
