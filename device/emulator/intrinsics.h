// Those of CUDA's vector types, atomics and integer intrinsics that the kernels use.
#pragma once

#include <algorithm>
#include <atomic>
#include <bit>
#include <concepts>
#include <cstdint>
#include <cstdlib>
#include <type_traits>

#include "device/emulator/language.h"

namespace warpdec::emulator {

// Element `index` of a register seen as several of type Part.
template <typename Part>
constexpr int part(unsigned word, int index) {
  return static_cast<Part>(word >> (8 * sizeof(Part) * index));
}

// Wraps around, as the hardware does.
constexpr int dot_product(int halves, int bytes, int first_byte, int sum) {
  auto total = static_cast<unsigned>(sum);
  for (int i = 0; i < 2; ++i) total += part<int16_t>(halves, i) * part<int8_t>(bytes, first_byte + i);
  return static_cast<int>(total);
}

namespace api {

struct alignas(8) uint2 {
  unsigned x, y;
};
constexpr uint2 make_uint2(unsigned x, unsigned y) { return {x, y}; }

template <typename A, typename B>
constexpr auto min(A a, B b) {
  return std::min<decltype(a + b)>(a, b);
}
template <typename A, typename B>
constexpr auto max(A a, B b) {
  return std::max<decltype(a + b)>(a, b);
}

template <typename T>
T __ldg(const T* address) {
  check_alignment(address, alignof(T));
  return *address;
}

// Relaxed, as on a card: TSan reports data that is handed over through this alone.
template <typename T>
T atomicAdd(T* address, std::type_identity_t<T> value) {
  static_assert(sizeof(T) >= 4, "CUDA's integer atomics take 32 or 64 bits");
  check_alignment(address, sizeof(T));
  return std::atomic_ref<T>(*address).fetch_add(value, std::memory_order_relaxed);
}

constexpr int __popc(unsigned x) { return std::popcount(x); }

constexpr unsigned __byte_perm(unsigned low, unsigned high, unsigned selector) {
  const uint64_t bytes = uint64_t{high} << 32 | low;
  const auto pick = [&](int i) {
    return static_cast<unsigned>(bytes >> (8 * (selector >> 4 * i & 7)) & 0xff) << 8 * i;
  };
  return pick(0) | pick(1) | pick(2) | pick(3);
}
constexpr unsigned __funnelshift_r(unsigned low, unsigned high, unsigned shift) {
  return static_cast<unsigned>((uint64_t{high} << 32 | low) >> shift % 32);
}

constexpr unsigned __vsub2(unsigned a, unsigned b) { return ((a - b) & 0xffffU) | ((a >> 16) - (b >> 16)) << 16; }
inline unsigned __vsadu2(unsigned a, unsigned b) {
  return std::abs(part<uint16_t>(a, 0) - part<uint16_t>(b, 0)) + std::abs(part<uint16_t>(a, 1) - part<uint16_t>(b, 1));
}

// Unsigned operands would select other instructions, so they must not convert.
template <std::same_as<int> T>
constexpr T __dp2a_lo(T a, T b, T sum) {
  return dot_product(a, b, 0, sum);
}
template <std::same_as<int> T>
constexpr T __dp2a_hi(T a, T b, T sum) {
  return dot_product(a, b, 2, sum);
}

}  // namespace api
}  // namespace warpdec::emulator
