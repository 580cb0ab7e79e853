// Arithmetic on two 16-bit values in one register, the first in its low half.
#pragma once

#include "kernels/gpu/launch.h"

namespace warpdec::WD_GPU {

// Whether __vsub2 and __viaddmin_s16x2_relu are the card's own instructions. Before sm_90 they take 4 and 14 others,
// which is slower than 32-bit arithmetic. The dot products below are one instruction on every card.
#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ < 900
inline constexpr bool kHasPairMinMax = false;
#else
inline constexpr bool kHasPairMinMax = true;
#endif

inline constexpr uint32_t kBothHalves = 0x10001;

WD_DEVICE uint32_t pack_halves(int low, int high) { return __byte_perm(low, high, 0x5410); }
WD_DEVICE int unsigned_half(uint32_t pair, int which) {
  return static_cast<int>(which == 0 ? pair & 0xffff : pair >> 16);
}

// in: a b | c d    out: b c
WD_DEVICE uint32_t straddling_pair(uint32_t first, uint32_t second) { return __byte_perm(first, second, 0x5432); }

// Two signed bytes, as the low half of the weights of a dot product.
WD_DEVICE uint32_t pack_bytes(int first, int second) { return __byte_perm(first, second, 0x0040); }

// `sum` plus the two signed values of `pair`, each times its signed byte in the low (0) or high (1) half of `weights`.
WD_DEVICE int dot_signed(uint32_t pair, uint32_t weights, int half, int sum) {
  const auto values = static_cast<int>(pair);
  return half == 0 ? __dp2a_lo(values, static_cast<int>(weights), sum)
                   : __dp2a_hi(values, static_cast<int>(weights), sum);
}

// The same for unsigned values, for which CUDA has no function.
WD_DEVICE int dot_unsigned(uint32_t pair, uint32_t weights, int half, int sum) {
#ifdef WD_EMULATED
  return emulator::dot_product<uint16_t>(pair, weights, 2 * half, sum);
#else
  int result;
  if (half == 0) {
    asm("dp2a.lo.u32.s32 %0, %1, %2, %3;" : "=r"(result) : "r"(pair), "r"(weights), "r"(sum));
  } else {
    asm("dp2a.hi.u32.s32 %0, %1, %2, %3;" : "=r"(result) : "r"(pair), "r"(weights), "r"(sum));
  }
  return result;
#endif
}

}  // namespace warpdec::WD_GPU
