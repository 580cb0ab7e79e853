// Film grain as SIMD and CUDA add it. Each 8x8 block finds its grain by itself, from tables that a GrainPlan has made.
// grain_ref.cc has the steps of SMPTE RDD 5 in their own order.
#pragma once

#include <cstdint>

#include "kernels/grain/patterns.h"
#include "kernels/planes.h"

namespace warpdec {

inline constexpr int kGrainBlock = 8;

// The grain of the blocks that have one mean.
struct alignas(4) GrainChoice {
  int16_t scale;        // up to 16380, so four samples of grain fit 16 bits
  uint8_t pattern;      // in GrainPass::patterns
  uint8_t in_interval;  // else there is no grain, and the block's left edge is not smoothed
};

struct GrainPlane {
  Plane clean, grainy;    // whole blocks may be read and written, as far as a row's pitch goes
  int32_t width, height;  // multiples of 4
  int32_t depth;
  const GrainChoice* by_mean;  // 256 of them; null where the plane has no grain
  // All that passes through the shift register, from the high bit of the first word on. So the random number of the
  // nth block of 16x16 is the 32 bits from bit n on.
  const uint32_t* random_bits;
};

struct GrainPass {
  GrainPlane plane[3];
  int32_t planes, sample_bytes;
  int32_t shift;           // a sample of grain is scale * noise >> shift; 8 to 21
  const int8_t* patterns;  // each is a GrainPattern; there is at least one
};

struct BlockGrain {
  const int8_t* noise;  // on 4 bytes, with rows kGrainPatternSide apart
  int32_t scale;        // with its sign
  bool in_interval;
};

// For the block at (left, top). `sum` is of its samples inside the picture.
WD_HD BlockGrain find_block_grain(const GrainPass& pass, const GrainPlane& plane, int left, int top, uint32_t sum) {
  const int log2_samples = 6 - (plane.width - left < kGrainBlock ? 1 : 0) - (plane.height - top < kGrainBlock ? 1 : 0);
  const GrainChoice choice = plane.by_mean[sum >> (log2_samples + plane.depth - 8) & 255];
  const uint32_t number = (top >> 4) * ((plane.width + 15) >> 4) + (left >> 4);
  const uint32_t* words = plane.random_bits + number / 32;
  const auto random = static_cast<uint32_t>((uint64_t{words[0]} << 32 | words[1]) >> (32 - number % 32));
  const uint32_t x = ((random >> 16) % 52 & ~3U) + (left & 8);
  const uint32_t y = ((random & 0xffff) % 56 & ~7U) + (top & 8);
  return {pass.patterns + (choice.pattern * kGrainPatternSide + y) * kGrainPatternSide + x,
          (random & 1) != 0 ? -choice.scale : choice.scale, choice.in_interval != 0};
}

}  // namespace warpdec
