// Planar, DC and angular prediction into a packed block.
#if defined(WARPDEC_INTRA_PREDICT_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_INTRA_PREDICT_INL_H
#undef WARPDEC_INTRA_PREDICT_INL_H
#else
#define WARPDEC_INTRA_PREDICT_INL_H
#endif

#include <hwy/highway.h>

#include <array>
#include <cstdint>

#include "kernels/intra/predict.h"
#include "kernels/intra/reference_line-inl.h"
#include "kernels/intra/tiles-inl.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::intra::HWY_NAMESPACE {

// The weight, of 64, that the edge filter gives to the reference line at each distance from it.
template <typename Lane>
class EdgeWeights {
 public:
  HWY_INLINE explicit EdgeWeights(const Prediction& p)
      : weights_(kWeights[4 * static_cast<int>(p.edge_filter) + (p.pdpc_scale & 3) +
                          static_cast<int>(p.edge_filter == EdgeFilter::kHevc && p.mode == kDc)]) {}

  [[nodiscard]] HWY_INLINE const Lane* table() const { return weights_.data(); }

  // Distances are `first` + `index`.
  HWY_INLINE Vector<Lane> operator()(const Lookup<Lane>& index, int first) const {
    return index(weights_.data() + first);
  }

 private:
  using Row = std::array<Lane, kMaxSide + kSlack>;
  // Four rows for each EdgeFilter: none; PDPC by nScale; HEVC's for the straight modes and for DC.
  alignas(64) static constexpr std::array<Row, 10> kWeights = [] {
    std::array<Row, 10> rows{};
    for (int scale = 0; scale < 3; ++scale) {
      for (int distance = 0; distance < kMaxSide; ++distance) rows[4 + scale][distance] = pdpc_weight(scale, distance);
    }
    rows[8][0] = 32;
    rows[9][0] = 16;
    return rows;
  }();

  const Row& weights_;
};

template <typename Lane>
HWY_INLINE int dc_of(const Prediction& p, const Lane* above, const Lane* left) {
  const Tag<Lane> d;
  auto sum = hn::Zero(d);
  for (int i = 0; i < greatest(p.width(), p.height()); i += kLanes<Lane>) {
    sum += hn::IfThenElseZero(hn::Iota(d, 0) < splat<Lane>(dc_columns(p)), hn::LoadU(d, above + i));
    sum += hn::IfThenElseZero(hn::Iota(d, 0) < splat<Lane>(dc_rows(p)), hn::LoadU(d, left + i));
  }
  return dc_value(p, sum_of_lanes<Lane>(sum));
}

// Planar's two interpolations each fill a 16-bit lane. So the one along the longer side drops the bits that could not
// reach the result, and an average stands in for their sum.
template <typename Lane>
HWY_INLINE Vector<Lane> planar_mean(const Prediction& p, Vector<Lane> across, Vector<Lane> down) {
  const int log2_short = least(p.log2_width, p.log2_height);
  const auto a = shift_unsigned(across, p.log2_width - log2_short) + splat<Lane>((1 << log2_short) - 1);
  const auto b = shift_unsigned(down, p.log2_height - log2_short);
  if constexpr (sizeof(Lane) == 2) {
    const hn::RebindToUnsigned<Tag<Lane>> du;
    return hn::BitCast(Tag<Lane>(),
                       hn::ShiftRightSame(hn::AverageRound(hn::BitCast(du, a), hn::BitCast(du, b)), log2_short));
  } else {
    return hn::ShiftRightSame(a + b + splat<Lane>(1), log2_short + 1);
  }
}

// The edge filter of planar and DC. The sum fills a lane, though its terms may wrap.
template <class V>
HWY_INLINE V pull_to_edges(V value, V left, V left_weight, V above, V above_weight) {
  const auto pull = left_weight * (left - value) + above_weight * (above - value);
  return shift_unsigned(hn::ShiftLeft<6>(value) + hn::Set(hn::DFromV<V>(), 32) + pull, 6);
}

template <bool kIsPlanar, typename Lane>
HWY_INLINE void predict_flat(const Prediction& p, Sides<Lane>& sides, Lane* HWY_RESTRICT packed) {
  const Tag<Lane> d;
  const Lane* above = sides.above() + 1 + p.ref_line;
  const Lane* left = sides.left() + 1 + p.ref_line;
  const Tile<Lane> tile(p.log2_width, p.log2_height);
  const Lookup<Lane> by_column(tile.x, tile.columns);
  const Lookup<Lane> by_row(tile.y, tile.rows);
  const bool filtered = p.edge_filter != EdgeFilter::kNone;
  const EdgeWeights<Lane> weights(p);
  const auto dc = splat<Lane>(kIsPlanar ? 0 : dc_of(p, above, left));
  const auto right = splat<Lane>(above[p.width()]);
  const auto bottom = splat<Lane>(left[p.height()]);
  for (int x = 0; x < p.width(); x += tile.columns) {
    const auto top = by_column(above + x);
    const auto column = tile.x + splat<Lane>(x + 1);
    const auto left_share = splat<Lane>(p.width()) - column;
    const auto from_right = column * right;
    const auto down_step = (bottom - top) * splat<Lane>(tile.rows);
    auto down = hn::ShiftLeftSame(top, p.log2_height) + (bottom - top) * (tile.y + splat<Lane>(1));
    const auto left_weight = weights(by_column, x);
    for (int y = 0; y < p.height(); y += tile.rows, down += down_step) {
      const auto side = by_row(left + y);
      auto value = kIsPlanar ? planar_mean<Lane>(p, side * left_share + from_right, down) : dc;
      if (filtered) value = pull_to_edges(value, side, left_weight, top, weights(by_row, y));
      hn::StoreU(value, d, packed + (y << p.log2_width) + x);
    }
  }
}

// A four-tap sum overflows 16 bits, but not once the mean of its middle samples is taken out. Those weights add up to
// 0, so three are enough; they are packed as -f[0], 32 - f[1] and f[3], in 5, 6 and 5 bits from the top of a lane.
template <typename Lane>
class FourTaps {
 public:
  static const Lane* table(Interpolation kind) { return kPacked[kind == Interpolation::kGaussian ? 1 : 0].data(); }

  HWY_INLINE explicit FourTaps(Vector<Lane> packed)
      : first_(hn::ShiftRight<kBits - 5>(packed)),
        second_(hn::ShiftRight<kBits - 6>(hn::ShiftLeft<5>(packed))),
        last_(hn::ShiftRight<kBits - 5>(hn::ShiftLeft<11>(packed))) {}

  HWY_INLINE Vector<Lane> operator()(Vector<Lane> a, Vector<Lane> b, Vector<Lane> c, Vector<Lane> d) const {
    const auto rest = first_ * (c - a) + second_ * (c - b) + last_ * (d - c);
    return hn::ShiftRight<1>(hn::ShiftRight<5>(rest) + (b + c + splat<Lane>(1)));
  }

 private:
  static constexpr int kBits = 8 * sizeof(Lane);
  alignas(64) static constexpr std::array<std::array<Lane, 32>, 2> kPacked = [] {
    std::array<std::array<Lane, 32>, 2> tables{};
    for (int i = 0; i < 64; ++i) {
      const auto tap = [i](int index) {
        return interpolation_tap(i < 32 ? Interpolation::kCubic : Interpolation::kGaussian, i % 32, index);
      };
      const auto bits = static_cast<uint32_t>((-tap(0) & 31) << 11 | ((32 - tap(1)) & 63) << 5 | (tap(3) & 31));
      tables[i / 32][i % 32] = static_cast<Lane>(bits << (kBits - 16));
    }
    return tables;
  }();

  Vector<Lane> first_, second_, last_;
};

// A tile and its block as an angular mode sees them: `along` the side that it points at, and `away` from that side.
template <typename Lane>
struct TurnedTile {
  struct Axis {
    Vector<Lane> lanes;
    int step;    // the tile's extent
    int size;    // the block's
    int stride;  // in the packed block
  };
  Axis along, away;

  HWY_INLINE explicit TurnedTile(const Prediction& p) {
    const Tile<Lane> tile(p.log2_width, p.log2_height);
    const bool vertical = p.direction.vertical != 0;
    const auto turned = splat<Lane>(p.direction.vertical) == hn::Zero(Tag<Lane>());
    along.lanes = hn::IfThenElse(turned, tile.y, tile.x);
    away.lanes = hn::IfThenElse(turned, tile.x, tile.y);
    along.step = vertical ? tile.columns : tile.rows;
    away.step = vertical ? tile.rows : tile.columns;
    along.size = vertical ? p.width() : p.height();
    away.size = vertical ? p.height() : p.width();
    along.stride = vertical ? 1 : p.width();
    away.stride = vertical ? p.width() : 1;
  }
};

template <typename Lane>
HWY_INLINE Vector<Lane> project_lanes(const Direction& direction, Vector<Lane> distance) {
  return shift_unsigned(distance * splat<Lane>(direction.inverse) + splat<Lane>(256), 9);
}

// Extends the main side back from the corner, as far as rays that lean toward it reach.
template <typename Lane>
HWY_INLINE void extend_by_projection(const Prediction& p, int side_size, const Lane* side, Lane* main) {
  const Tag<Lane> d;
  const int lowest = (((side_size + p.ref_line) * p.direction.angle) >> 5) + p.ref_line;
  int first = 0;
  do {
    first -= kLanes<Lane>;
    const auto places = project_lanes<Lane>(p.direction, splat<Lane>(-first) - hn::Iota(d, 0));
    const Lookup<Lane> lookup(hn::Min(places, splat<Lane>(side_size)) - splat<Lane>(1), side_size);
    hn::Store(lookup(side + 1), d, main + first);
  } while (first > lowest);
}

// For tiles that lie within one row of a vertical mode, and so have one fraction.
template <bool kFourTaps, typename Lane>
HWY_INLINE void interpolate_rows(const Prediction& p, const Lane* main, Vector<Lane> max_value,
                                 Lane* HWY_RESTRICT packed) {
  const Tag<Lane> d;
  const Lane* tap_table = FourTaps<Lane>::table(p.interpolation);
  for (int y = 0; y < p.height(); ++y) {
    const int offset = (y + 1 + p.ref_line) * p.direction.angle;
    const FourTaps<Lane> taps(splat<Lane>(tap_table[offset & 31]));
    const auto fraction = splat<Lane>((offset & 31) << 10);
    for (int x = 0; x < p.width(); x += kLanes<Lane>, packed += kLanes<Lane>) {
      const Lane* at = main + (offset >> 5) + x;
      const auto b = hn::LoadU(d, at + 1);
      const auto c = hn::LoadU(d, at + 2);
      hn::Store(kFourTaps ? clip(taps(hn::LoadU(d, at), b, c, hn::LoadU(d, at + 3)), max_value) : blend(b, c, fraction),
                d, packed);
    }
  }
}

// Each lane looks up its own taps, so horizontal modes need no transposition.
template <bool kFourTaps, typename Lane>
HWY_INLINE void interpolate(const Prediction& p, const TurnedTile<Lane>& tile, const Lane* main, Vector<Lane> max_value,
                            Lane* HWY_RESTRICT packed) {
  if (tile.along.step == kLanes<Lane> && tile.along.stride == 1) {
    return interpolate_rows<kFourTaps>(p, main, max_value, packed);
  }
  const int angle = p.direction.angle;
  const int drift = (tile.away.step - 1) * angle;
  const int span = tile.along.step + ((greatest(drift, -drift) + 31) >> 5);
  const auto lane_offsets = tile.away.lanes * splat<Lane>(angle);
  for (int away = 0; away < tile.away.size; away += tile.away.step) {
    const int offset = (away + 1 + p.ref_line) * angle;
    const int first = (offset + least(drift, 0)) >> 5;
    const auto offsets = lane_offsets + splat<Lane>(offset - 32 * first);
    const Lookup<Lane> lookup(tile.along.lanes + hn::ShiftRight<5>(offsets), span);
    const auto fraction = offsets & splat<Lane>(31);
    const FourTaps<Lane> taps(kFourTaps ? Lookup<Lane>(fraction, 32)(FourTaps<Lane>::table(p.interpolation))
                                        : fraction);
    for (int along = 0; along < tile.along.size; along += tile.along.step) {
      Lane* out = packed + away * tile.away.stride + along * tile.along.stride;
      if constexpr (kFourTaps) {
        const auto run = lookup.template run<4>(main + first + along);
        hn::Store(clip(taps(run.at[0], run.at[1], run.at[2], run.at[3]), max_value), Tag<Lane>(), out);
      } else {
        const auto run = lookup.template run<2>(main + first + along + 1);
        hn::Store(blend(run.at[0], run.at[1], hn::ShiftLeft<10>(fraction)), Tag<Lane>(), out);
      }
    }
  }
}

template <typename Lane>
HWY_INLINE void filter_side_edge(const Prediction& p, const TurnedTile<Lane>& tile, const Lane* side,
                                 Vector<Lane> max_value, Lane* HWY_RESTRICT packed) {
  const Tag<Lane> d;
  const EdgeWeights<Lane> weights(p);
  const int extent = least(3 << p.pdpc_scale, tile.along.size);
  // A straight mode adds the side's slope. HEVC rounds it down.
  const auto straight = splat<Lane>(p.direction.angle) == hn::Zero(d);
  const auto corner = splat<Lane>(side[0] + (p.edge_filter == EdgeFilter::kHevc ? 1 : 0));
  for (int along = 0; along < extent; along += tile.along.step) {
    const int count = least(tile.along.step, extent - along);
    const auto weight = hn::ShiftLeft<9>(weights(Lookup<Lane>(tile.along.lanes, tile.along.step), along));
    const int first = project(p.direction, along + 1);
    const auto places = project_lanes<Lane>(p.direction, tile.along.lanes + splat<Lane>(along + 1));
    const Lookup<Lane> lookup(tile.away.lanes + places - splat<Lane>(first),
                              tile.away.step + project(p.direction, along + count) - first);
    for (int away = 0; away < tile.away.size; away += tile.away.step) {
      Lane* at = packed + away * tile.away.stride + along * tile.along.stride;
      const auto value = hn::Load(d, at);
      const auto pull = lookup(side + 1 + first + away) - hn::IfThenElse(straight, corner, value);
      hn::Store(clip(value + times_fraction(pull, weight), max_value), d, at);
    }
  }
}

template <typename Lane>
HWY_INLINE void predict_angular(const Prediction& p, Sides<Lane>& sides, int max_value, Lane* packed) {
  Lane* main = p.direction.vertical != 0 ? sides.above() : sides.left();
  const Lane* side = p.direction.vertical != 0 ? sides.left() : sides.above();
  const TurnedTile<Lane> tile(p);
  if (p.direction.angle < 0) extend_by_projection(p, tile.away.size, side, main);
  if (p.interpolation == Interpolation::kLinear) {
    interpolate<false>(p, tile, main + p.ref_line, splat<Lane>(max_value), packed);
  } else {
    interpolate<true>(p, tile, main + p.ref_line, splat<Lane>(max_value), packed);
  }
  if (p.edge_filter != EdgeFilter::kNone) filter_side_edge(p, tile, side, splat<Lane>(max_value), packed);
}

template <typename Lane>
HWY_INLINE void predict_from_line(const Prediction& p, Sides<Lane>& sides, int max_value, Lane* packed) {
  if (p.mode == kPlanar) {
    predict_flat<true>(p, sides, packed);
  } else if (p.mode == kDc) {
    predict_flat<false>(p, sides, packed);
  } else {
    predict_angular(p, sides, max_value, packed);
  }
}

}  // namespace warpdec::intra::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
