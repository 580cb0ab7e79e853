// The last step of a strip: weighs its predictions, maps luma, and stores the samples.
#if defined(WARPDEC_INTER_WEIGHTING_SIMD_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_INTER_WEIGHTING_SIMD_H
#undef WARPDEC_INTER_WEIGHTING_SIMD_H
#else
#define WARPDEC_INTER_WEIGHTING_SIMD_H
#endif

#include "kernels/inter/strip_simd.h"
#include "kernels/inter/weighting.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::inter::HWY_NAMESPACE {

// A LumaMap::Table in registers.
class BinTable {
 public:
  HWY_INLINE explicit BinTable(const LumaMap::Table& table)
      : low_(kPermutesFreely ? hn::BitCast(d8, hn::Load(d16, table.words)) : hn::LoadDup128(d8, table.low_bytes)),
        high_(hn::LoadDup128(d8, table.high_bytes)) {}

  HWY_INLINE V16 operator[](V16 bin) const {
    if constexpr (kPermutesFreely) {
      return hn::TableLookupLanes(hn::BitCast(d16, low_), hn::IndicesFromVec(d16, bin));
    } else {
      return hn::Or(hn::TableLookupBytesOr0(low_, hn::Or(bin, hn::Set(d16, INT16_MIN))),
                    hn::TableLookupBytesOr0(high_, hn::Or(hn::ShiftLeft<8>(bin), hn::Set(d16, 0x80))));
    }
  }

 private:
  V8 low_, high_;
};

// lmcs_forward().
class LumaMapper {
 public:
  HWY_INLINE LumaMapper(const LumaMap& map, int depth)
      : pivot_(map.pivot),
        scale_(map.scale),
        to_bin_(depth - 4),
        largest_(hn::Set(d16, static_cast<int16_t>((1 << depth) - 1))) {}

  HWY_INLINE V16 operator()(V16 samples) const {
    const V16 bin = to_bin_.right(samples);
    // Four more bits make the rounding of a 15-bit fraction that of an 11-bit one.
    const V16 inside = hn::And(hn::ShiftLeft<4>(samples), largest_);
    return hn::Min(hn::Add(pivot_[bin], hn::MulFixedPoint15(scale_[bin], inside)), largest_);
  }

 private:
  BinTable pivot_, scale_;
  Shifter<D16> to_bin_;
  V16 largest_;
};

// Stores a strip's vectors of clipped samples, top to bottom.
template <class S>
class StripWriter {
 public:
  using Sample = typename S::Sample;

  // (x, y) is in samples of the strip's planes.
  HWY_INLINE StripWriter(const InterContext<Sample>& context, int x, int y)
      : mapper_(context.luma_map, context.channel[0].depth), maps_(S::kPlanes == 1 && context.maps_luma) {
    for (int i = 0; i < S::kPlanes; ++i) {
      const Plane& plane = context.target[S::kPlanes - 1 + i];
      row_[i] = plane.at<Sample>(x, y);
      stride_[i] = plane.pitch >> (sizeof(Sample) - 1);
    }
  }

  // A strip's height is a multiple of half the rows of a vector.
  HWY_INLINE void write(V16 samples, int rows_left = S::kRows) {
    if (maps_) samples = mapper_(samples);
    const hn::Rebind<Sample, D16> d;
    hn::Vec<decltype(d)> stored;
    if constexpr (sizeof(Sample) == 1) {
      stored = hn::TruncateTo(d, hn::BitCast(hn::RebindToUnsigned<D16>(), samples));
    } else {
      stored = hn::BitCast(d, samples);
    }
    const auto address = [&](int i) { return row_[i % S::kPlanes] + i / S::kPlanes * stride_[i % S::kPlanes]; };
    if constexpr (S::kRows * S::kPlanes > 4) {
      const hn::Half<decltype(d)> half;
      store_pieces<S::kPieces / 2, S::kStoredWidth>(half, hn::LowerHalf(half, stored), address);
      if (rows_left >= S::kRows) {
        store_pieces<S::kPieces / 2, S::kStoredWidth>(half, hn::UpperHalf(half, stored), address, S::kPieces / 2);
      }
    } else {
      store_pieces<S::kPieces, S::kStoredWidth>(d, stored, address);
    }
    for (int i = 0; i < S::kPlanes; ++i) row_[i] += S::kRows * stride_[i];
  }

 private:
  LumaMapper mapper_;
  bool maps_;
  Sample* row_[S::kPlanes];
  ptrdiff_t stride_[S::kPlanes];
};

// Stores what next() gives, a vector at a time. `area` is in the picture.
template <class S, class Next>
HWY_INLINE void write_strip(const InterContext<typename S::Sample>& context, Area area, Next next) {
  StripWriter<S> writer(context, area.x, area.y);
  int rows = area.height;
  do {
    writer.write(next(), rows);
    rows -= S::kRows;
  } while (rows > 0);
}

// The plain average. A uni-prediction is given twice. Vectors are kStep apart.
template <class S, int kStep = kLanes>
HWY_INLINE void write_average(const InterContext<typename S::Sample>& context, const int16_t* first,
                              const int16_t* second, int x, int y, int height) {
  const int shift = prediction_headroom(context.channel[S::kPlanes - 1].depth) + 1;
  const Shifter<D16> shifter(shift);
  const V16 offset = hn::Set(d16, static_cast<int16_t>(2 * kPredictionBias + (1 << (shift - 1))));
  int i = -kStep;
  write_strip<S>(context, {x, y, S::kStoredWidth, height}, [&] {
    i += kStep;
    // Sums have 15 bits before the shift at any depth, so saturation clips them to the largest sample.
    const V16 sum = hn::SaturatedAdd(hn::SaturatedAdd(hn::Load(d16, first + i), hn::Load(d16, second + i)), offset);
    return shifter.right(hn::Max(sum, hn::Zero(d16)));
  });
}

// How the two predictions of a block are weighed in luma, or in Cb and Cr.
struct Blend {
  enum Kind : uint8_t { kAverage, kWeighted, kGeometric };

  Kind kind;
  Weighting weighting[2];    // by plane; the shifts are equal
  int ramp, ramp_x, ramp_y;  // gpm_ramp() at the block's corner, and its change from sample to sample
};

template <int kPlanes>
HWY_INLINE void derive_blend(const PictureView& picture, const InterBlock& block, const ChannelGeometry& channel,
                             Blend& blend) {
  const bool bi = (block.ref[0] | block.ref[1]) >= 0;
  if (block.kind == InterKind::kGeometric) {
    const GpmLine line = gpm_line(block.gpm_partition, block.width, block.height);
    blend.kind = Blend::kGeometric;
    blend.weighting[0] = blend.weighting[1] = blend_weighting(4, channel.depth);
    blend.ramp = gpm_ramp(line, 0, 0);
    blend.ramp_x = gpm_ramp(line, 1 << channel.shift_x, 0) - blend.ramp;
    blend.ramp_y = gpm_ramp(line, 0, 1 << channel.shift_y) - blend.ramp;
  } else if ((block.flags & InterBlock::kExplicitWeights) != 0 || (bi && block.bcw_weight != 4)) {
    blend.kind = Blend::kWeighted;
    for (int i = 0; i < kPlanes; ++i) blend.weighting[i] = block_weighting(picture, block, kPlanes - 1 + i);
  } else {
    blend.kind = Blend::kAverage;
  }
}

// One value in the lanes of a strip's first plane, and another in those of its last.
template <class S>
HWY_INLINE V16 by_plane(int first, int last) {
  const auto in_last = hn::TestBit(hn::Iota(d16, 0), hn::Set(d16, S::kWidth));
  return hn::IfThenElse(in_last, hn::Set(d16, static_cast<int16_t>(last)), hn::Set(d16, static_cast<int16_t>(first)));
}

// `area` is in the picture, and (x, y) is its corner inside the block.
template <class S>
HWY_NOINLINE void write_weighted(const InterContext<typename S::Sample>& context, const Blend& blend,
                                 const int16_t* first, const int16_t* second, Area area, int x, int y) {
  const Weighting& a = blend.weighting[0];
  const Weighting& b = blend.weighting[S::kPlanes - 1];
  const int offset_a = a.offset + kPredictionBias * (a.weight[0] + a.weight[1]);
  const int offset_b = b.offset + kPredictionBias * (b.weight[0] + b.weight[1]);
  const Pairs offsets = pair_up(by_plane<S>(offset_a, offset_b), by_plane<S>(offset_a >> 16, offset_b >> 16));
  Pairs weights = pair_up(by_plane<S>(a.weight[0], b.weight[0]), by_plane<S>(a.weight[1], b.weight[1]));

  const bool geometric = blend.kind == Blend::kGeometric;
  V16 ramp = hn::Zero(d16);
  V16 ramp_step = ramp;
  if (geometric) {
    const V16 lane = hn::Iota(d16, 0);
    const V16 across = hn::Mul(hn::And(lane, hn::Set(d16, S::kWidth - 1)), hn::Set(d16, blend.ramp_x));
    const V16 down = hn::Mul(hn::ShiftRight<hwy::FloorLog2(S::kRowLanes)>(lane), hn::Set(d16, blend.ramp_y));
    ramp = hn::Add(hn::Add(across, down), hn::Set(d16, blend.ramp + x * blend.ramp_x + y * blend.ramp_y));
    ramp_step = hn::Set(d16, S::kRows * blend.ramp_y);
  }

  const Shifter<D32> shifter(a.shift);
  const V16 largest = hn::Set(d16, static_cast<int16_t>((1 << context.channel[S::kPlanes - 1].depth) - 1));
  StripWriter<S> writer(context, area.x, area.y);
  for (int i = 0, rows = area.height; rows > 0; rows -= S::kRows, i += kLanes) {
    if (geometric) {
      const V16 eight = hn::Set(d16, 8);
      const V16 weight = hn::Clamp(hn::ShiftRight<3>(ramp), hn::Zero(d16), eight);
      weights = pair_up(weight, hn::Sub(eight, weight));
      ramp = hn::Add(ramp, ramp_step);
    }
    const Pairs both = pair_up(hn::Load(d16, first + i), hn::Load(d16, second + i));
    const V32 lower = add_products(hn::BitCast(d32, offsets.lower), both.lower, weights.lower);
    const V32 upper = add_products(hn::BitCast(d32, offsets.upper), both.upper, weights.upper);
    writer.write(hn::Clamp(narrow(shifter.right(lower), shifter.right(upper)), hn::Zero(d16), largest), rows);
  }
}

template <class S>
HWY_INLINE void write_blend(const InterContext<typename S::Sample>& context, const Blend& blend, const int16_t* first,
                            const int16_t* second, Area area, int x, int y) {
  if (blend.kind == Blend::kAverage) {
    write_average<S>(context, first, second, area.x, area.y, area.height);
  } else {
    write_weighted<S>(context, blend, first, second, area, x, y);
  }
}

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
