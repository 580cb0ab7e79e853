// What the SIMD routines of inter prediction share while they work on a CTU.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/inter/interpolation.h"
#include "kernels/packets.h"
#include "kernels/planes.h"
#include "kernels/prefetch_queue.h"

namespace warpdec::inter {

// Samples of one plane.
struct Area {
  int x, y, width, height;
};

// Predictions are held in 16 bits, less this much, which centres their range.
inline constexpr int kPredictionBias = 1 << 13;
inline constexpr int kDeepestSimdDepth = 12;

// Of the lists that a block uses; for a uni-prediction they are the same.
inline int first_list(const InterBlock& block) { return block.ref[0] < 0 ? 1 : 0; }
inline int last_list(const InterBlock& block) { return block.ref[1] < 0 ? 0 : 1; }

// A place in the luma plane, or the same place in Cb and Cr.
template <typename Sample, int kPlanes>
struct Source {
  const Sample* plane[kPlanes];
  ptrdiff_t stride;

  [[nodiscard]] Source moved(int x, int y) const {
    Source result = *this;
    for (const Sample*& first : result.plane) first += y * stride + x;
    return result;
  }
};

// Where blocks that read past the edge of a reference get a copy of what they need.
template <typename Sample>
struct EdgeBuffer {
  static constexpr int kSlotWidth = 64;  // the widest strip and its taps, in whole vectors
  static constexpr int kStride = 2 * kSlotWidth + 64 / sizeof(Sample);  // an odd number of cache lines
  static constexpr int kRows = 160;
  static constexpr int kMargin = 64;  // may be read, like the bytes beside a plane

  alignas(64) Sample samples[kMargin + kRows * kStride + kMargin];

  Sample* row(int index) { return samples + kMargin + index * kStride; }
};

// The forward LMCS map, laid out for table look-ups.
struct LumaMap {
  struct Table {
    alignas(64) int16_t words[32];  // 16 are used
    alignas(16) uint8_t low_bytes[16];
    alignas(16) uint8_t high_bytes[16];
  };
  Table pivot, scale;
};

// Of luma, or of both chroma planes.
struct ChannelGeometry {
  int depth;
  int shift_x, shift_y;
  Bounds columns, rows;  // of any unscaled reference
};

template <typename Sample>
struct InterContext {
  const PictureView* picture;
  const Planes* references;
  Planes target;
  DmvrOffset* offsets;
  PrefetchQueue* prefetches;   // needs a call every 100 to 500 ns
  uint32_t scaled_references;  // a bit for each
  bool has_chroma;
  bool maps_luma;
  ChannelGeometry channel[2];
  LumaMap luma_map;
  EdgeBuffer<Sample> edges;

  [[nodiscard]] bool is_scaled(int reference) const { return (scaled_references >> reference & 1) != 0; }
};

}  // namespace warpdec::inter
