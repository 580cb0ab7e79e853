// Matrix-based prediction into a packed block.
#if defined(WARPDEC_INTRA_MIP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_INTRA_MIP_INL_H
#undef WARPDEC_INTRA_MIP_INL_H
#else
#define WARPDEC_INTRA_MIP_INL_H
#endif

#include <hwy/highway.h>

#include <cstddef>
#include <cstdint>

#include "kernels/intra/mip.h"
#include "kernels/intra/reference_line.h"
#include "kernels/intra/tiles-inl.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::intra::HWY_NAMESPACE {

// The samples beside a block, in the frame or in a copy.
template <typename Sample>
struct MipSides {
  const Sample* above;
  const Sample* left;
  ptrdiff_t left_stride;
};

// Averages a side down to kCount values.
template <int kCount, typename Sample>
HWY_INLINE void reduce_side(const Sample* side, ptrdiff_t stride, int log2_run, int* boundary) {
  int sums[kCount] = {};
  const ptrdiff_t run_stride = stride << log2_run;
  for (const Sample* end = side + run_stride; side != end; side += stride) {
#pragma GCC unroll 4
    for (int run = 0; run < kCount; ++run) sums[run] += side[run * run_stride];
  }
#pragma GCC unroll 4
  for (int run = 0; run < kCount; ++run) boundary[run] = (sums[run] + ((1 << log2_run) >> 1)) >> log2_run;
}

template <int kSizeId, typename Lane, typename Sample>
HWY_INLINE void multiply_boundary(const InOrderBlock& block, const MipShape& shape, const MipSides<Sample>& sides,
                                  int depth, Lane* reduced) {
  constexpr int kLog2Boundary = kSizeId == 0 ? 1 : 2;
  constexpr int kBoundary = 1 << kLog2Boundary;
  constexpr int kInputs = 2 * kBoundary - (kSizeId == 2 ? 1 : 0);
  constexpr int kOutputs = kSizeId == 2 ? 64 : 16;
  int boundary[kMipInputs];
  const int above_start = has(block, InOrderBlock::kTransposed) ? kBoundary : 0;
  reduce_side<kBoundary>(sides.above, 1, block.log2_width - kLog2Boundary, boundary + above_start);
  reduce_side<kBoundary>(sides.left, sides.left_stride, block.log2_height - kLog2Boundary,
                         boundary + kBoundary - above_start);

  const Tag<int32_t> d;
  int inputs[kInputs];
  int offset = 32 + 64 * boundary[0];
#pragma GCC unroll 8
  for (int i = 0; i < kInputs; ++i) {
    inputs[i] = mip_input(shape, boundary, i, depth);
    offset -= 32 * inputs[i];
  }
  for (int output = 0; output < kOutputs; output += kLanes<int32_t>) {
    auto sum = hn::Set(d, offset);
#pragma GCC unroll 8
    for (int i = 0; i < kInputs; ++i) sum += load_as(d, shape.weights + i * kOutputs + output) * hn::Set(d, inputs[i]);
    const auto value = clip(hn::ShiftRight<6>(sum), hn::Set(d, (1 << depth) - 1));
    if constexpr (sizeof(Lane) == 2) {
      const hn::Rebind<Lane, Tag<int32_t>> narrow;
      hn::StoreU(hn::DemoteTo(narrow, value), narrow, reduced + output);
    } else {
      hn::StoreU(value, d, reduced + output);
    }
  }
}

template <typename Lane>
HWY_INLINE void transpose_square(const Lane* from, int log2_size, Lane* to) {
  const Tag<Lane> d;
  const int area = 1 << (2 * log2_size);
  for (int first = 0; first < area; first += kLanes<Lane>) {
    const auto place = hn::Iota(d, 0) + splat<Lane>(first);
    const auto x = place & splat<Lane>((1 << log2_size) - 1);
    const auto index = hn::ShiftLeftSame(x, log2_size) + hn::ShiftRightSame(place, log2_size);
    hn::Store(Lookup<Lane>(index, area)(from), d, to + first);
  }
}

// How far each position lies from the end of its run, as a fraction of 15 bits.
template <typename Lane>
HWY_INLINE Vector<Lane> way_back(Vector<Lane> position, int log2_factor) {
  return hn::ShiftLeftSame(hn::AndNot(position, splat<Lane>((1 << log2_factor) - 1)), 15 - log2_factor);
}

template <typename Lane, typename Sample>
HWY_INLINE void stretch_rows(const InOrderBlock& block, int log2_size, const MipSides<Sample>& sides,
                             const Lane* reduced, Lane* HWY_RESTRICT rows) {
  const Tag<Lane> d;
  const int log2_factor = block.log2_width - log2_size;
  Lane starts[8 + kSlack];
  for (int y = 0; y < 1 << log2_size; ++y) {
    starts[y] = sides.left[(((y + 1) << (block.log2_height - log2_size)) - 1) * sides.left_stride];
  }
  const Tile<Lane> tile(block.log2_width, log2_size);
  const Lookup<Lane> by_row(tile.y, tile.rows);
  for (int x = 0; x < 1 << block.log2_width; x += tile.columns) {
    const auto position = tile.x + splat<Lane>(x);
    const auto column = hn::ShiftRightSame(position, log2_factor);
    const Lookup<Lane> lookup(hn::ShiftLeftSame(tile.y, log2_size) + column, tile.rows << log2_size);
    const auto fraction = way_back<Lane>(position, log2_factor);
    for (int y = 0; y < 1 << log2_size; y += tile.rows) {
      const auto ends = lookup.template run<2>(reduced + (y << log2_size) - 1);
      const auto before = hn::IfThenElse(column == hn::Zero(d), by_row(starts + y), ends.at[0]);
      hn::Store(blend(ends.at[1], before, fraction), d, rows + (y << block.log2_width) + x);
    }
  }
}

// The row before `rows` is the one above the block.
template <typename Lane>
HWY_INLINE void stretch_columns(const InOrderBlock& block, int log2_size, const Lane* rows, Lane* HWY_RESTRICT packed) {
  const Tag<Lane> d;
  const int width = 1 << block.log2_width;
  const int height = 1 << block.log2_height;
  const int log2_factor = block.log2_height - log2_size;
  const Tile<Lane> tile(block.log2_width, block.log2_height);
  const Lookup<Lane> lookup(hn::ShiftLeftSame(hn::ShiftRightSame(tile.y, log2_factor), block.log2_width) + tile.x,
                            tile.columns * greatest(1, tile.rows >> log2_factor));
  const int run = greatest(tile.rows, 1 << log2_factor);
  for (int x = 0; x < width; x += tile.columns) {
    for (int top = 0; top < height; top += run) {
      const Lane* row = rows + (top >> log2_factor) * width + x;
      const auto before = lookup(row - width);
      const auto after = lookup(row);
      for (int y = top; y < top + run; y += tile.rows) {
        hn::Store(blend(after, before, way_back<Lane>(tile.y + splat<Lane>(y), log2_factor)), d,
                  packed + y * width + x);
      }
    }
  }
}

template <typename Lane, typename Sample>
HWY_INLINE void predict_from_sides(const InOrderBlock& block, const MipSides<Sample>& sides, int depth, Lane* packed) {
  const Tag<Lane> d;
  const MipShape shape(block);
  alignas(64) Lane product[64 + kSlack];
  alignas(64) Lane small[kSlack + 64 + kSlack];
  alignas(64) Lane stretched[kMaxSide + 8 * kMaxSide + kSlack];
  // A step that would stretch by 1 is left out, so the one before it writes further on.
  const bool widens = block.log2_width > shape.log2_size;
  const bool deepens = block.log2_height > shape.log2_size;
  const bool transposed = has(block, InOrderBlock::kTransposed);
  Lane* rows = deepens ? stretched + kMaxSide : packed;
  Lane* reduced = widens ? small + kSlack : rows;
  if (deepens) {
    const int width = 1 << block.log2_width;
    for (int x = 0; x < width; x += kLanes<Lane>) hn::StoreU(load_as(d, sides.above + x), d, rows - width + x);
  }

  Lane* result = transposed ? product : reduced;
  switch (shape.size_id) {
    case 0: multiply_boundary<0>(block, shape, sides, depth, result); break;
    case 1: multiply_boundary<1>(block, shape, sides, depth, result); break;
    default: multiply_boundary<2>(block, shape, sides, depth, result); break;
  }
  if (transposed) transpose_square(product, shape.log2_size, reduced);
  if (widens) stretch_rows(block, shape.log2_size, sides, reduced, rows);
  if (deepens) stretch_columns(block, shape.log2_size, rows, packed);
}

template <typename Lane, typename Sample>
HWY_NOINLINE HWY_FLATTEN void predict_by_matrix(const PictureParameters& parameters, const Plane& plane,
                                                const InOrderBlock block, Lane* packed) {
  const int depth = parameters.format.depth(first_plane(block));
  Sample above[kMaxSide + kSlack];
  Sample left[kMaxSide];
  MipSides<Sample> sides{above, left, 1};
  if (HWY_LIKELY(block.above >> block.log2_width != 0 && block.left >> block.log2_height != 0)) {
    sides = {plane.at<Sample>(block.x, block.y - 1), plane.at<Sample>(block.x - 1, block.y), plane.stride<Sample>()};
  } else {
    for (int x = 0; x < 1 << block.log2_width; ++x)
      above[x] = line_sample<Sample>(Codec::kVvc, plane, block, depth, 1 + x);
    for (int y = 0; y < 1 << block.log2_height; ++y)
      left[y] = line_sample<Sample>(Codec::kVvc, plane, block, depth, -1 - y);
  }
  predict_from_sides(block, sides, depth, packed);
}

}  // namespace warpdec::intra::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
