#include "kernels/transform/transform_simd.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <span>

#include "kernels/transform/plane_mixing.h"
#include "kernels/transform/transform_ref.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/transform/transform_simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "kernels/transform/stages-inl.h"
#include "kernels/transform/wide_stages-inl.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::HWY_NAMESPACE {
namespace {

constexpr int kMaxSamples = 64 * 64;

int area(const TransformBlock& block) { return 1 << (block.log2_width + block.log2_height); }

// ---------------------------------------------------------------------------------------------------------------------
// Sinks take a block's residuals, a vector of its RowLayout at a time.

struct PackedSink {
  int16_t* residual;

  template <int kWidth, typename V>
  HWY_INLINE void put(V values, int x, int y) const {
    hn::Store(values, hn::DFromV<V>(), residual + y * kWidth + x);
  }
};

// Adds to the frame. The block fills whole vectors.
template <typename Sample>
struct FrameSink {
  Sample* corner;
  ptrdiff_t stride;
  int16_t peak;

  FrameSink(const PictureView& picture, const TransformBlock& block, int plane, const Planes& planes)
      : corner(planes[plane].at<Sample>(block.x, block.y)),
        stride(planes[plane].stride<Sample>()),
        peak(static_cast<int16_t>((1 << picture.parameters->format.depth(plane)) - 1)) {}

  template <int kWidth, typename V>
  HWY_INLINE void put(V values, int x, int y) const {
    constexpr int kColumns = std::min<int>(kWidth, hn::MaxLanes(hn::DFromV<V>()));
    const hn::DFromV<V> d;
    const hn::Rebind<Sample, decltype(d)> samples;
    constexpr int kRows = hn::MaxLanes(hn::DFromV<V>()) / kColumns;
    const auto row = [at = corner + y * stride + x, step = stride](int i) { return at + i * step; };
    const auto predicted = load_pieces<kRows>(samples, row);
    if constexpr (sizeof(Sample) == 1) {
      const V sum = hn::SaturatedAdd(hn::PromoteTo(d, predicted), values);
      store_pieces<kRows, kColumns>(samples, hn::DemoteTo(samples, sum), row);
    } else {
      const V sum = hn::Clamp(hn::SaturatedAdd(hn::BitCast(d, predicted), values), hn::Zero(d), hn::Set(d, peak));
      store_pieces<kRows, kColumns>(samples, hn::BitCast(samples, sum), row);
    }
  }
};

// Calls visit(width as a type) for a block at least 2 wide.
template <typename Visit>
HWY_INLINE void with_width(const TransformBlock& block, Visit visit) {
  switch (block.log2_width) {
    case 1: return visit(std::integral_constant<int, 2>());
    case 2: return visit(std::integral_constant<int, 4>());
    case 3: return visit(std::integral_constant<int, 8>());
    case 4: return visit(std::integral_constant<int, 16>());
    case 5: return visit(std::integral_constant<int, 32>());
    default: return visit(std::integral_constant<int, 64>());
  }
}

// Gives the sink source(tag, x, y) for each vector of the block.
template <int kWidth, typename Sink, typename Source>
HWY_INLINE void feed(const TransformBlock& block, const Sink& sink, Source source) {
  using Layout = RowLayout<kWidth>;
  for (int y = 0, height = 1 << block.log2_height; y < height; y += Layout::kRows) {
    for (int x = 0; x < kWidth; x += Layout::kColumns)
      sink.template put<kWidth>(source(typename Layout::Tag(), x, y), x, y);
  }
}

bool fills_vectors(const TransformBlock& block) {
  return block.log2_width != 0 && (block.log2_height >= 2 || area(block) >= 2 * kSumLanes);
}

template <typename Sample>
HWY_NOINLINE void add_packed(const TransformBlock& block, const int16_t* residual, const FrameSink<Sample> sink) {
  if (!fills_vectors(block)) {
    for (int i = 0, count = area(block), log2_width = block.log2_width; i < count; ++i) {
      Sample& sample = sink.corner[(i >> log2_width) * sink.stride + (i & ((1 << log2_width) - 1))];
      sample = static_cast<Sample>(std::clamp<int>(sample + residual[i], 0, sink.peak));
    }
    return;
  }
  with_width(block, [&](auto width) HWY_ATTR {
    feed<width>(block, sink, [&](auto d, int x, int y) HWY_ATTR { return hn::Load(d, residual + y * width + x); });
  });
}

// ---------------------------------------------------------------------------------------------------------------------
// A block's own coefficients

bool is_constant(const TransformBlock& block) {
  static_assert(static_cast<int>(Transform::kDct2) == 0);
  return (block.max_x | block.max_y | block.lfnst | static_cast<int>(block.horizontal) |
          static_cast<int>(block.vertical)) == 0;
}

// For a transformed block at least 2 wide.
template <typename Sink>
HWY_NOINLINE void inverse_transform(const PictureView& picture, const TransformBlock& block, const Sink sink) {
  const StageShifts shifts = stage_shifts(*picture.parameters, block);
  if (is_constant(block)) {
    int32_t dc = 0;
    for_each_coefficient(picture, block, [&](int32_t value, int /*x*/, int /*y*/) { dc = value; });
    const auto value = static_cast<int16_t>(round_shift(64 * round_shift(64 * dc, shifts.vertical), shifts.horizontal));
    with_width(block, [&](auto width) HWY_ATTR {
      feed<width>(block, sink, [&](auto d, int /*x*/, int /*y*/) HWY_ATTR { return hn::Set(d, value); });
    });
    return;
  }
  ColumnPairs pairs;
  vertical_stage(picture, block, shifts.vertical, pairs);
  with_width(block, [&](auto width) HWY_ATTR { horizontal_stage<width>(block, pairs, shifts.horizontal, sink); });
}

HWY_NOINLINE void transform_single_column(const PictureView& picture, const TransformBlock& block, int16_t* residual) {
  ColumnPairs pairs;
  vertical_stage(picture, block, stage_shifts(*picture.parameters, block).vertical, pairs);
  for (int y = 0; y < area(block); ++y) residual[y] = static_cast<int16_t>(pairs.at[0][y]);
}

// BDPCM and RDPCM.
void accumulate(const TransformBlock& block, int16_t* values) {
  const int width = 1 << block.log2_width;
  const int count = area(block);
  if ((block.flags & TransformBlock::kSumAlongRows) == 0) {
    for (int i = width; i < count; ++i)
      values[i] = static_cast<int16_t>(saturate(values[i] + values[i - width], INT16_MAX));
    return;
  }
  for (int row = 0; row < count; row += width) {
    int32_t sum = 0;
    for (int i = row; i < row + width; ++i)
      values[i] = static_cast<int16_t>(sum = saturate(sum + values[i], INT16_MAX));
  }
}

// Transform skip and bypass.
HWY_NOINLINE void place_coefficients(const PictureView& picture, const TransformBlock& block, int16_t* residual) {
  const hn::ScalableTag<int16_t> d;
  const int count = area(block);
  const int log2_width = block.log2_width;
  for (int i = 0; i < count; i += hn::MaxLanes(d)) hn::Store(hn::Zero(d), d, residual + i);
  const int rotation = (block.flags & TransformBlock::kRotate) != 0 ? count - 1 : 0;
  const auto place = [&](int32_t value, int x, int y) {
    residual[((y << log2_width) + x) ^ rotation] = static_cast<int16_t>(value);
  };

  const Scaler scaler(picture, block);
  const int shift = skip_shift(*picture.parameters, block);
  // VVC's lossless blocks are scaled too, by one.
  const bool is_scaled = block.horizontal != Transform::kBypass &&
                         (scaler.matrix != nullptr || shift != 0 || scaler.scale * kFlatFactor != 1 << scaler.shift);
  const bool sums_levels = is_summed(block) && picture.parameters->codec == Codec::kVvc;
  if (sums_levels || !is_scaled) {
    for (const uint32_t word : std::span(picture.words.data + block.first_word, block.count)) {
      const auto [level, x, y] = std::bit_cast<Coefficient>(word);
      place(level, x, y);
    }
  } else {
    for_each_coefficient(picture, block, [&](int32_t value, int x, int y) {
      place(saturate(apply_skip_shift(value, shift), INT16_MAX), x, y);
    });
  }
  if (is_summed(block)) accumulate(block, residual);
  if (sums_levels && is_scaled) {
    for (int i = 0; i < count; ++i) {
      if (residual[i] != 0)
        residual[i] = static_cast<int16_t>(scaler(residual[i], i & ((1 << log2_width) - 1), i >> log2_width));
    }
  }
}

void coded_residual(const PictureView& picture, const TransformBlock& block, int16_t* residual) {
  if (!is_transformed(block)) return place_coefficients(picture, block, residual);
  if (block.log2_width == 0) return transform_single_column(picture, block, residual);
  inverse_transform(picture, block, PackedSink{residual});
}

// ---------------------------------------------------------------------------------------------------------------------
// Residuals from other planes

// joint_chroma_residual() for the plane that is not coded.
void derive_joint_chroma(const PictureView& picture, const TransformBlock& block, const int16_t* coded,
                         int16_t* derived) {
  const hn::ScalableTag<int16_t> d;
  const bool negates = picture.parameters->joint_chroma_sign < 0;
  const bool halves = block.joint_chroma != 2;
  for (int i = 0, count = area(block); i < count; i += hn::MaxLanes(d)) {
    const auto value = hn::Load(d, coded + i);
    const auto half = hn::ShiftRight<1>(value);
    // -value >> 1 is half - value, which cannot overflow.
    const auto negated = hn::SaturatedSub(halves ? half : hn::Zero(d), value);
    hn::Store(negates ? negated : (halves ? half : value), d, derived + i);
  }
}

// Turns the coded residuals of a triple into those of its planes.
HWY_NOINLINE void triple_residuals(const PictureView& picture, const TransformBlock* triple,
                                   int16_t (&residual)[3][kMaxSamples]) {
  for (int plane = 0; plane < 3; ++plane) coded_residual(picture, triple[plane], residual[plane]);
  for (int i = 0, count = area(*triple); i < count; ++i) {
    int32_t mixed[3] = {residual[0][i], residual[1][i], residual[2][i]};
    mix_triple(*picture.parameters, triple, mixed);
    for (int plane = 0; plane < 3; ++plane) residual[plane][i] = static_cast<int16_t>(mixed[plane]);
  }
}

HWY_NOINLINE void compute_from_triple(const PictureView& picture, const TransformBlock& block, int16_t* residual) {
  HWY_ALIGN int16_t all[3][kMaxSamples];
  triple_residuals(picture, &block - block.plane, all);
  std::copy_n(all[block.plane], area(block), residual);
}

// ---------------------------------------------------------------------------------------------------------------------
// Entry points

void compute_block(const PictureView& picture, const TransformBlock& block, void* residual, void* joint_cr) {
  auto* coded = static_cast<int16_t*>(residual);
  if (is_in_triple(block)) return compute_from_triple(picture, block, coded);
  if (block.joint_chroma == 0) return coded_residual(picture, block, coded);
  auto* derived = static_cast<int16_t*>(joint_cr);
  if (block.joint_chroma == 3) std::swap(coded, derived);
  coded_residual(picture, block, coded);
  derive_joint_chroma(picture, block, coded, derived);
}

template <typename Sample>
HWY_NOINLINE void add_through_buffer(const PictureView& picture, const TransformBlock& block, const Planes& planes) {
  HWY_ALIGN int16_t residual[2][kMaxSamples];
  compute_block(picture, block, residual[0], residual[1]);
  add_packed(block, residual[0], FrameSink<Sample>(picture, block, block.plane, planes));
  if (gives_both_chroma_planes(block)) add_packed(block, residual[1], FrameSink<Sample>(picture, block, 2, planes));
}

template <typename Sample>
void add_block(const PictureView& picture, const TransformBlock& block, const Planes& planes) {
  if (is_transformed(block) && fills_vectors(block) && block.joint_chroma == 0 && !is_in_triple(block)) {
    inverse_transform(picture, block, FrameSink<Sample>(picture, block, block.plane, planes));
  } else {
    add_through_buffer<Sample>(picture, block, planes);
  }
}

void compute_wide_block(const PictureView& picture, const TransformBlock& block, void* residual, void* joint_cr) {
  auto* first = static_cast<int32_t*>(residual);
  auto* second = static_cast<int32_t*>(joint_cr);
  if (!is_transformed(block) || block.lfnst != 0 || is_in_triple(block)) {
    block_residual_ref(picture, block, block.plane, first);
    if (gives_both_chroma_planes(block)) block_residual_ref(picture, block, 2, second);
    return;
  }
  wide::inverse_transform(picture, block, first);
  if (block.joint_chroma == 0) return;
  const int sign = picture.parameters->joint_chroma_sign < 0 ? -1 : 1;
  const int32_t limit = residual_limit(*picture.parameters);
  for (int i = 0, count = area(block); i < count; ++i) {
    second[i] = joint_chroma_residual(first[i], block.joint_chroma, 2, sign, limit);
    first[i] = joint_chroma_residual(first[i], block.joint_chroma, 1, sign, limit);
  }
}

template <typename Sample>
void add_wide_block(const PictureView& picture, const TransformBlock& block, const Planes& planes) {
  HWY_ALIGN int32_t residual[2][kMaxSamples];
  compute_wide_block(picture, block, residual[0], residual[1]);
  const int width = 1 << block.log2_width;
  for (int i = 0; i < (gives_both_chroma_planes(block) ? 2 : 1); ++i) {
    const int peak = (1 << picture.parameters->format.depth(block.plane + i)) - 1;
    for (int y = 0; y < 1 << block.log2_height; ++y) {
      Sample* row = planes[block.plane + i].template at<Sample>(block.x, block.y + y);
      for (int x = 0; x < width; ++x)
        row[x] = static_cast<Sample>(std::clamp(row[x] + residual[i][y * width + x], 0, peak));
    }
  }
}

ResidualRoutines routines_for(const PictureParameters& parameters) {
  const bool has_bytes = parameters.format.sample_bytes() == 1;
  if (has_wide_residuals(parameters)) {
    return {compute_wide_block, has_bytes ? add_wide_block<uint8_t> : add_wide_block<uint16_t>};
  }
  return {compute_block, has_bytes ? add_block<uint8_t> : add_block<uint16_t>};
}

}  // namespace
}  // namespace warpdec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace warpdec {

HWY_EXPORT(routines_for);

ResidualRoutines residual_routines(const PictureParameters& parameters) {
  return HWY_DYNAMIC_DISPATCH(routines_for)(parameters);
}

void add_residuals_simd(const PictureView& picture, uint32_t ctu, const Planes& planes) {
  const auto [begin, end] = picture.ctus[ctu].transforms;
  if (begin == end) return;
  const auto add = residual_routines(*picture.parameters).add;
  for (uint32_t i = begin; i != end; ++i) {
    const TransformBlock& block = picture.transforms[i];
    if ((block.flags & TransformBlock::kDeferred) == 0) add(picture, block, planes);
  }
}

}  // namespace warpdec
#endif
