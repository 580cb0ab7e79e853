// Planar, DC and angular prediction of blocks up to 16x16, where a vector has 32 lanes and so holds a whole side of the
// reference line. Most blocks are this small. Nothing passes through memory, and only the block's size and the kind of
// mode decide a branch: a filter that is off runs with weights that change nothing.
#if defined(WARPDEC_INTRA_SMALL_BLOCK_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_INTRA_SMALL_BLOCK_INL_H
#undef WARPDEC_INTRA_SMALL_BLOCK_INL_H
#else
#define WARPDEC_INTRA_SMALL_BLOCK_INL_H
#endif

#include <hwy/highway.h>

#include <cstddef>
#include <cstdint>

#include "kernels/intra/predict-inl.h"
#include "kernels/intra/write_back-inl.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::intra::HWY_NAMESPACE {

template <typename Lane>
inline constexpr bool kHoldsSides = kLanes<Lane> == 32;

// Whether a block with regular neighbours can take this path.
HWY_INLINE bool is_small(const Prediction& p, const Decoded& decoded) {
  const int size_over = (4 - p.log2_width) | (4 - p.log2_height) | (p.log2_height - 1);
  // Further lines, and the wide angles of an ISP parent, reach past the 32 places. Up to this angle no ray does: the
  // last tap of a 16x16 block on the furthest line is at place 20 + (18 * angle >> 5).
  constexpr int kSteepestSafeAngle = 23;
  const int line_over =
      (32 - p.ref_line - greatest(p.ref_width, p.ref_height)) & (kSteepestSafeAngle - p.direction.angle);
  return (size_over | line_over | (decoded.left - 4)) >= 0;
}

template <typename Lane, int kPlanes>
class SmallBlock {
  using V = Vector<Lane>;

 public:
  HWY_INLINE explicit SmallBlock(const Prediction& p)
      : p_(p), tile_(p.log2_width, p.log2_height), weights_(hn::Load(kTag, EdgeWeights<Lane>(p).table())) {}

  // `corners` point at place 0.
  template <typename Sample>
  HWY_INLINE void gather(const Decoded& decoded, const Rows<Sample> (&corners)[kPlanes]) {
    const int rows = decoded.left + p_.ref_line;
    V columns[kPlanes];
    gather_columns(corners, rows, columns);
    // Of the groups of four that were read, the last may overlap the one before.
    const auto column_lane = [&](V place) HWY_ATTR {
      const auto clamped = hn::Min(place, splat<Lane>(rows - 1));
      return hn::MaskedAddOr(clamped, clamped >= splat<Lane>(rows & ~3), clamped, splat<Lane>(-rows & 3));
    };
    const auto row_lane = [&](V place)
                              HWY_ATTR { return hn::Min(place, splat<Lane>(decoded.above + p_.ref_line - 1)); };
    for_planes([&](int plane) HWY_ATTR {
      const Rows<Sample>& corner = corners[plane];
      const int smoothing = p_.smooth ? 1 : 0;
      const V raw_corner = splat<Lane>(*corner.at(0, 0));
      above_[plane] = finish_side(load_as(kTag, corner.at(1, 0)), raw_corner, p_.ref_width, row_lane);
      left_[plane] = finish_side(columns[plane], raw_corner, p_.ref_height, column_lane);
      corner_[plane] =
          kPlanes == 2
              ? raw_corner
              : splat<Lane>((*corner.at(smoothing, 0) + 2 * *corner.at(0, 0) + *corner.at(0, smoothing) + 2) >> 2);
    });
  }

  template <bool kIsPlanar, typename Emit>
  HWY_INLINE void predict_flat(Emit emit) const {
    const V line = splat<Lane>(p_.ref_line);
    const V column = tile_.x + splat<Lane>(1);
    const V left_share = splat<Lane>(p_.width()) - column;
    const V left_weight = at(weights_, tile_.x);
    V top[kPlanes];
    V fixed[kPlanes];  // DC, or planar's share of the sample to the right
    V rise[kPlanes];
    for_planes([&](int plane) HWY_ATTR {
      top[plane] = at(above_[plane], tile_.x);
      rise[plane] = at(left_[plane], splat<Lane>(p_.height())) - top[plane];
      fixed[plane] = kIsPlanar ? column * at(above_[plane], splat<Lane>(p_.width())) : dc(plane, line);
    });
    V y = tile_.y;
    for (int first = 0; first < p_.width() << p_.log2_height; first += 32, y += splat<Lane>(tile_.rows)) {
      const V above_weight = at(weights_, y);
      for_planes([&](int plane) HWY_ATTR {
        const V side = at(left_[plane], y);
        const V down = hn::ShiftLeftSame(top[plane], p_.log2_height) + rise[plane] * (y + splat<Lane>(1));
        const V value = kIsPlanar ? planar_mean<Lane>(p_, side * left_share + fixed[plane], down) : fixed[plane];
        emit(plane, first, pull_to_edges(value, side, left_weight, top[plane], above_weight));
      });
    }
  }

  template <bool kFourTaps, typename Emit>
  HWY_INLINE void predict_angular(V max_value, Emit emit) const {
    const auto turned = splat<Lane>(p_.direction.vertical) == hn::Zero(kTag);
    const V side_size = hn::IfThenElse(turned, splat<Lane>(p_.width()), splat<Lane>(p_.height()));
    const V projected = hn::Min(project_lanes<Lane>(p_.direction, splat<Lane>(31) - hn::Iota(kTag, 0)), side_size);
    V main[kPlanes];
    V side[kPlanes];
    V back[kPlanes];  // places -31 to 0 of the main side
    for_planes([&](int plane) HWY_ATTR {
      main[plane] = hn::IfThenElse(turned, left_[plane], above_[plane]);
      side[plane] = hn::IfThenElse(turned, above_[plane], left_[plane]);
      back[plane] = hn::IfThenElse(hn::FirstN(kTag, 31), at(side[plane], projected - splat<Lane>(1)), corner_[plane]);
    });
    const V angle = splat<Lane>(p_.direction.angle);
    const V line = splat<Lane>(p_.ref_line);
    const V rounding = splat<Lane>(static_cast<int>(p_.edge_filter) >> 1);  // HEVC's edge filter rounds down
    const V tap_table = hn::Load(kTag, FourTaps<Lane>::table(p_.interpolation));
    V y = tile_.y;
    for (int first = 0; first < p_.width() << p_.log2_height; first += 32, y += splat<Lane>(tile_.rows)) {
      const V along = hn::IfThenElse(turned, y, tile_.x);
      const V away = hn::IfThenElse(turned, tile_.x, y);
      const V offset = (away + line + splat<Lane>(1)) * angle;
      const V start = along + line + hn::ShiftRight<5>(offset);
      const V fraction = offset & splat<Lane>(31);
      const V edge_place = away + project_lanes<Lane>(p_.direction, along + splat<Lane>(1));
      const V edge_weight = hn::ShiftLeft<9>(at(weights_, along));
      for_planes([&](int plane) HWY_ATTR {
        const auto tap = [&](int index) HWY_ATTR {
          return hn::TwoTablesLookupLanes(kTag, back[plane], main[plane],
                                          indices(hn::Min(start + splat<Lane>(31 + index), splat<Lane>(63)), 63));
        };
        const V value = kFourTaps
                            ? clip(FourTaps<Lane>(at(tap_table, fraction))(tap(0), tap(1), tap(2), tap(3)), max_value)
                            : blend(tap(1), tap(2), hn::ShiftLeft<10>(fraction));
        const V base = hn::IfThenElse(angle == hn::Zero(kTag), corner_[plane] + rounding, value);
        emit(plane, first, clip(value + times_fraction(at(side[plane], edge_place) - base, edge_weight), max_value));
      });
    }
  }

 private:
  template <typename Step>
  static HWY_INLINE void for_planes(Step step) {
    step(0);
    if constexpr (kPlanes == 2) step(1);
  }

  // The shuffles ignore higher bits, which Highway checks only when it is debugged.
  static HWY_INLINE auto indices(V index, int mask) {
    return hn::IndicesFromVec(Tag<Lane>(), HWY_IS_DEBUG_BUILD ? index & splat<Lane>(mask) : index);
  }
  static HWY_INLINE V at(V table, V index) { return hn::TableLookupLanes(table, indices(index, 31)); }

  // Reads four rows at a time, as often as the block's height could need. None lies past the decoded ones.
  template <typename Sample>
  HWY_INLINE void gather_columns(const Rows<Sample> (&corners)[kPlanes], int rows, V (&columns)[kPlanes]) const {
    const hn::Repartition<uint64_t, Tag<Lane>> groups;
    for_planes([&](int plane) HWY_ATTR { columns[plane] = hn::Zero(kTag); });
    auto first_rows = hn::ShiftLeft<2>(hn::Iota(groups, 0));
    for (int y = 0; y < least(32, p_.ref_height + p_.ref_line); y += 4, first_rows -= hn::Set(groups, 4)) {
      for_planes([&](int plane) HWY_ATTR {
        const ptrdiff_t stride = corners[plane].stride;
        const Sample* row = corners[plane].at(0, 1 + least(y, rows - 4));
        const uint64_t group =
            row[0] | uint64_t{row[stride]} << 16 | uint64_t{row[2 * stride]} << 32 | uint64_t{row[3 * stride]} << 48;
        columns[plane] = hn::BitCast(kTag, hn::IfThenElse(first_rows == hn::Zero(groups), hn::Set(groups, group),
                                                          hn::BitCast(groups, columns[plane])));
      });
    }
  }

  // Pads a side past its last decoded sample, and smooths it. Chroma is never smoothed here.
  template <typename LaneOf>
  HWY_INLINE V finish_side(V raw, V corner, int length, LaneOf lane_of) const {
    const V place = hn::Iota(kTag, 0);
    const V middle = at(raw, lane_of(place));
    if constexpr (kPlanes == 2) return middle;
    const V before = hn::IfThenElse(place == hn::Zero(kTag), corner, at(raw, lane_of(place - splat<Lane>(1))));
    const V after = at(raw, lane_of(place + splat<Lane>(1)));
    const auto smooth = place < splat<Lane>((length - 1) & -static_cast<int>(p_.smooth));
    return hn::IfThenElse(smooth, hn::ShiftRight<2>((before + after) + (middle + middle + splat<Lane>(2))), middle);
  }

  HWY_INLINE V dc(int plane, V line) const {
    const V place = hn::Iota(kTag, 0);
    const V above = hn::IfThenElseZero(place < splat<Lane>(dc_columns(p_)), at(above_[plane], place + line));
    const V left = hn::IfThenElseZero(place < splat<Lane>(dc_rows(p_)), at(left_[plane], place + line));
    return splat<Lane>(dc_value(p_, sum_of_lanes<Lane>(above + left)));
  }

  static constexpr Tag<Lane> kTag{};
  const Prediction& p_;
  Tile<Lane> tile_;
  V weights_;
  V corner_[kPlanes];
  V above_[kPlanes];  // places 1 to 32
  V left_[kPlanes];
};

}  // namespace warpdec::intra::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
