// CUDA's vector types, atomics and integer intrinsics, as far as sm_75 has them.
#pragma once

#include <algorithm>
#include <atomic>
#include <bit>
#include <cstdint>
#include <cstdlib>
#include <type_traits>

#include "device/emulator/language.h"

namespace warpdec::emulator {

template <typename T>
struct alignas(2 * sizeof(T)) Vector2 {
  T x, y;
};
template <typename T>
struct alignas(4 * sizeof(T)) Vector4 {
  T x, y, z, w;
};

// Element `index` of a register seen as several of type Part.
template <typename Part>
constexpr int part(unsigned word, int index) {
  return static_cast<Part>(word >> (8 * sizeof(Part) * index));
}

template <typename Part, typename Operation>
constexpr unsigned each_half(unsigned a, unsigned b, Operation operation) {
  const auto half = [&](int i) { return static_cast<unsigned>(operation(part<Part>(a, i), part<Part>(b, i))); };
  return (half(0) & 0xffffU) | half(1) << 16;
}

template <typename Part>
constexpr unsigned sum_of_differences(unsigned a, unsigned b) {
  unsigned sum = 0;
  for (int i = 0; i < static_cast<int>(4 / sizeof(Part)); ++i) sum += std::abs(part<Part>(a, i) - part<Part>(b, i));
  return sum;
}

// Wraps around, as the hardware does.
template <typename A, typename B>
constexpr unsigned dot_product(unsigned a, unsigned b, int first_byte, unsigned sum) {
  for (int i = 0; i < static_cast<int>(4 / sizeof(A)); ++i) sum += part<A>(a, i) * part<B>(b, first_byte + i);
  return sum;
}

template <typename T>
std::atomic_ref<T> atomic_at(T* address) {
  static_assert(sizeof(T) >= 4, "CUDA's integer atomics take 32 or 64 bits");
  check_alignment(address, sizeof(T));
  return std::atomic_ref<T>(*address);
}

template <typename T, typename Update>
T atomic_update(T* address, Update update) {
  const std::atomic_ref<T> target = atomic_at(address);
  T old = target.load(std::memory_order_relaxed);
  while (!target.compare_exchange_weak(old, update(old), std::memory_order_relaxed)) {
  }
  return old;
}

namespace api {

using uchar2 = Vector2<uint8_t>;
using uchar4 = Vector4<uint8_t>;
using char4 = Vector4<int8_t>;
using short2 = Vector2<int16_t>;
using short4 = Vector4<int16_t>;
using ushort2 = Vector2<uint16_t>;
using ushort4 = Vector4<uint16_t>;
using int2 = Vector2<int>;
using int4 = Vector4<int>;
using uint2 = Vector2<unsigned>;
using uint4 = Vector4<unsigned>;

constexpr int2 make_int2(int x, int y) { return {x, y}; }
constexpr int4 make_int4(int x, int y, int z, int w) { return {x, y, z, w}; }
constexpr uint2 make_uint2(unsigned x, unsigned y) { return {x, y}; }
constexpr uint4 make_uint4(unsigned x, unsigned y, unsigned z, unsigned w) { return {x, y, z, w}; }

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
template <typename T>
T __ldcg(const T* address) {
  return __ldg(address);
}

// Relaxed, as on a card: TSan reports data that is handed over through these alone.
template <typename T>
T atomicAdd(T* address, std::type_identity_t<T> value) {
  return atomic_at(address).fetch_add(value, std::memory_order_relaxed);
}
template <typename T>
T atomicOr(T* address, std::type_identity_t<T> value) {
  return atomic_at(address).fetch_or(value, std::memory_order_relaxed);
}
template <typename T>
T atomicMin(T* address, std::type_identity_t<T> value) {
  return atomic_update(address, [value](T old) { return std::min(old, value); });
}
template <typename T>
T atomicMax(T* address, std::type_identity_t<T> value) {
  return atomic_update(address, [value](T old) { return std::max(old, value); });
}

constexpr int __popc(unsigned x) { return std::popcount(x); }
constexpr int __clz(int x) { return std::countl_zero(static_cast<unsigned>(x)); }
constexpr int __ffs(int x) { return x == 0 ? 0 : std::countr_zero(static_cast<unsigned>(x)) + 1; }
inline unsigned __sad(int a, int b, unsigned sum) { return sum + static_cast<unsigned>(std::abs(int64_t{a} - b)); }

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

constexpr unsigned __vadd2(unsigned a, unsigned b) {
  return each_half<int16_t>(a, b, [](int x, int y) { return x + y; });
}
constexpr unsigned __vsub2(unsigned a, unsigned b) {
  return each_half<int16_t>(a, b, [](int x, int y) { return x - y; });
}
constexpr unsigned __vaddss2(unsigned a, unsigned b) {
  return each_half<int16_t>(a, b, [](int x, int y) { return std::clamp(x + y, INT16_MIN, INT16_MAX); });
}
constexpr unsigned __vmins2(unsigned a, unsigned b) { return each_half<int16_t>(a, b, min<int, int>); }
constexpr unsigned __vmaxs2(unsigned a, unsigned b) { return each_half<int16_t>(a, b, max<int, int>); }
inline unsigned __vabsdiffs2(unsigned a, unsigned b) {
  return each_half<int16_t>(a, b, [](int x, int y) { return std::abs(x - y); });
}
inline unsigned __vabsdiffu2(unsigned a, unsigned b) {
  return each_half<uint16_t>(a, b, [](int x, int y) { return std::abs(x - y); });
}
inline unsigned __vsads2(unsigned a, unsigned b) { return sum_of_differences<int16_t>(a, b); }
inline unsigned __vsadu2(unsigned a, unsigned b) { return sum_of_differences<uint16_t>(a, b); }
inline unsigned __vsadu4(unsigned a, unsigned b) { return sum_of_differences<uint8_t>(a, b); }

constexpr int __dp2a_lo(int a, int b, int sum) { return static_cast<int>(dot_product<int16_t, int8_t>(a, b, 0, sum)); }
constexpr int __dp2a_hi(int a, int b, int sum) { return static_cast<int>(dot_product<int16_t, int8_t>(a, b, 2, sum)); }
constexpr int __dp4a(int a, int b, int sum) { return static_cast<int>(dot_product<int8_t, int8_t>(a, b, 0, sum)); }
constexpr unsigned __dp2a_lo(unsigned a, unsigned b, unsigned sum) {
  return dot_product<uint16_t, uint8_t>(a, b, 0, sum);
}
constexpr unsigned __dp2a_hi(unsigned a, unsigned b, unsigned sum) {
  return dot_product<uint16_t, uint8_t>(a, b, 2, sum);
}
constexpr unsigned __dp4a(unsigned a, unsigned b, unsigned sum) { return dot_product<uint8_t, uint8_t>(a, b, 0, sum); }

}  // namespace api
}  // namespace warpdec::emulator
