// Those of CUDA's vector types, atomics and integer intrinsics that the kernels use.
#pragma once

#include <algorithm>
#include <atomic>
#include <bit>
#include <concepts>
#include <cstdint>
#include <type_traits>
#include <utility>

#include "device/emulator/language.h"

namespace warpdec::emulator {

// Element `index` of a register seen as several of type Part.
template <typename Part>
constexpr int part(unsigned word, int index) {
  return static_cast<Part>(word >> (8 * sizeof(Part) * index));
}

// PTX's dp2a with signed bytes. Wraps around, as the hardware does.
template <typename Half>
constexpr int dot_product(unsigned halves, unsigned bytes, int first_byte, int sum) {
  auto total = static_cast<unsigned>(sum);
  for (int i = 0; i < 2; ++i) total += part<Half>(halves, i) * part<int8_t>(bytes, first_byte + i);
  return static_cast<int>(total);
}

// A register of result(0) and result(1), each cut to 16 bits.
template <typename Result>
constexpr unsigned by_halves(Result result) {
  return (static_cast<unsigned>(result(0)) & 0xffffU) | static_cast<unsigned>(result(1)) << 16;
}

namespace api {

struct alignas(8) uint2 {
  unsigned x, y;
};
struct alignas(16) uint4 {
  unsigned x, y, z, w;
};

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

// On shared memory only, where the threads of a block never run at once.
inline int atomicMin(int* address, int value) { return std::exchange(*address, std::min(*address, value)); }

constexpr int __popc(unsigned x) { return std::popcount(x); }
constexpr int __ffs(int x) { return x == 0 ? 0 : 1 + std::countr_zero(static_cast<unsigned>(x)); }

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

constexpr unsigned __funnelshift_l(unsigned low, unsigned high, unsigned shift) {
  return static_cast<unsigned>((uint64_t{high} << 32 | low) << shift % 32 >> 32);
}

constexpr unsigned __usad(unsigned a, unsigned b, unsigned sum) { return sum + (a > b ? a - b : b - a); }

constexpr unsigned __vsub2(unsigned a, unsigned b) {
  return by_halves([&](int i) { return part<int16_t>(a, i) - part<int16_t>(b, i); });
}
// The sum wraps around in 16 bits before it is compared.
constexpr unsigned __viaddmin_s16x2_relu(unsigned a, unsigned b, unsigned limit) {
  return by_halves([&](int i) {
    const int sum = static_cast<int16_t>(part<int16_t>(a, i) + part<int16_t>(b, i));
    return std::max(std::min(sum, part<int16_t>(limit, i)), 0);
  });
}

// Unsigned operands would select other instructions, so they must not convert.
template <std::same_as<int> T>
constexpr T __dp2a_lo(T a, T b, T sum) {
  return dot_product<int16_t>(a, b, 0, sum);
}
template <std::same_as<int> T>
constexpr T __dp2a_hi(T a, T b, T sum) {
  return dot_product<int16_t>(a, b, 2, sum);
}

}  // namespace api
}  // namespace warpdec::emulator
