// Compares motion across the edges of a CTU.
#include <cstdlib>

#include "kernels/deblock/block_sides.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/deblock/moved_segments_simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::HWY_NAMESPACE {
namespace {

using Tag = hn::ScalableTag<int32_t>;
using Vector = hn::Vec<Tag>;
constexpr Tag kTag;
constexpr int kLanes = hn::MaxLanes(kTag);

// One side of a line: x and y of FoldedMotion's two lists.
using MotionSide = int32_t[4][kPaintedPitch];

HWY_INLINE void store_motion(Vector x, Vector y, int list, MotionSide& side, int first) {
  hn::StoreU(x, kTag, &side[2 * list][first]);
  hn::StoreU(y, kTag, &side[2 * list + 1][first]);
}

// affine_mv() for one component.
HWY_INLINE Vector affine_component(int origin, int per_column, int per_row, Vector x, Vector y) {
  const Vector fine =
      hn::MulAdd(hn::Set(kTag, per_column), x, hn::MulAdd(hn::Set(kTag, per_row), y, hn::Set(kTag, origin)));
  const Vector rounded =
      hn::ShiftRight<7>(hn::Add(hn::Add(fine, hn::Set(kTag, 63)), hn::Abs(hn::BroadcastSignBit(fine))));
  return hn::Clamp(rounded, hn::Set(kTag, kMvMin), hn::Set(kTag, kMvMax));
}

template <EdgeDirection kDirection>
class MotionMap {
 public:
  MotionMap(const PictureView& picture, const CtuEdges& edges)
      : picture_(picture), edges_(edges), joins_sub_blocks_(picture.parameters->codec == Codec::kVvc) {
    clear_array(painted_);
  }

  void paint_blocks() {
    const auto [begin, end] = edges_.ctu->inter;
    for (uint32_t i = begin; i != end; ++i) paint<true>(picture_.inter[i]);
    if (edges_.neighbour == nullptr) return;
    for_each_bordering<kDirection>(edges_, picture_.inter, edges_.neighbour->inter,
                                   [&](const InterBlock& block) HWY_ATTR { paint<false>(block); });
  }

  void compare(uint32_t (&moved)[kCtuSegments]) const {
    const Vector threshold = hn::Set(kTag, motion_threshold(picture_.parameters->codec));
    for (uint32_t lines = lines_ & edges_.lines; lines != 0; lines &= lines - 1) {
      const int line = std::countr_zero(lines);
      const uint32_t both = painted_[line][kSideP] & painted_[line][kSideQ];
      uint32_t differs = 0;
      for (int first = 0; first < kCtuSegments; first += kLanes) {
        if ((both >> first & ((1U << kLanes) - 1)) == 0) continue;
        const Vector straight = hn::Max(distance(line, first, 0, 0), distance(line, first, 1, 1));
        const Vector crossed = hn::Max(distance(line, first, 0, 1), distance(line, first, 1, 0));
        differs |= bits_of(kTag, hn::Ge(hn::Min(straight, crossed), threshold)) << first;
      }
      moved[line] = differs & both;
    }
  }

 private:
  HWY_INLINE Vector distance(int line, int first, int list_p, int list_q) const {
    const auto& [p, q] = motion_[line];
    return hn::Max(hn::AbsDiff(hn::Load(kTag, &p[2 * list_p][first]), hn::Load(kTag, &q[2 * list_q][first])),
                   hn::AbsDiff(hn::Load(kTag, &p[2 * list_p + 1][first]), hn::Load(kTag, &q[2 * list_q + 1][first])));
  }

  // A block outside the CTU has only its far side painted.
  template <bool kInside>
  HWY_INLINE void paint(const InterBlock& block) {
    const BlockSpan span = span_of<kDirection>(edges_, block);
    painted_[span.far_line][kSideP] |= span.segments();
    if constexpr (kInside) {
      painted_[span.near_line][kSideQ] |= span.segments();
      lines_ |= 1U << span.near_line;
    }
    if (block.kind == InterKind::kAffine || block.kind == InterKind::kGeometric) return paint_varying(block, kInside);
    const FoldedMotion motion = uniform_motion(block);
    int first = span.first;
    do {
      const int left = span.first + span.count - first;
      // Joined sub-blocks come in the order of their tops, so here nothing may spill. Masked stores are slow with AVX2.
      const bool is_exact =
          kDirection == EdgeDirection::kHorizontal && joins_sub_blocks_ && (kLanes > 8 || left < kLanes);
      for (int list = 0; list < 2; ++list) {
        const Vector x = hn::Set(kTag, motion.list[list].x);
        const Vector y = hn::Set(kTag, motion.list[list].y);
        MotionSide& far = motion_[span.far_line][kSideP];
        if (is_exact) {
          hn::StoreN(x, kTag, &far[2 * list][first], left);
          hn::StoreN(y, kTag, &far[2 * list + 1][first], left);
        } else {
          store_motion(x, y, list, far, first);
        }
        if constexpr (kInside) store_motion(x, y, list, motion_[span.near_line][kSideQ], first);
      }
      first += kLanes;
    } while (first < span.first + span.count);
  }

  HWY_NOINLINE void paint_varying(const InterBlock& block, bool inside) {
    const BlockSpan span = span_of<kDirection>(edges_, block);
    paint_side(block, span, span.far_line, kSideP);
    if (!inside) return;
    paint_side(block, span, span.near_line, kSideQ);
    if (block.kind != InterKind::kAffine || !(is_steep(block, 0) || is_steep(block, 1))) return;
    for (int line = span.near_line + 2; line < span.far_line; line += 2) {
      for (const int side : {kSideP, kSideQ}) {
        paint_side(block, span, line, side);
        painted_[line][side] |= span.segments();
      }
      lines_ |= 1U << line;
    }
  }

  // Whether neighbouring sub-blocks, 4 samples apart, can be 7 units apart before rounding. Few are.
  [[nodiscard]] bool is_steep(const InterBlock& block, int list) const {
    if (block.ref[list] < 0) return false;
    const AffineModel& model = picture_.affine[block.extra + list];
    const Mv gradient = across(kDirection, model.per_column, model.per_row);
    return (std::abs(gradient.x) >= (7 << 7) / 4 || std::abs(gradient.y) >= (7 << 7) / 4) && model.fallback == 0;
  }

  HWY_INLINE void paint_side(const InterBlock& block, const BlockSpan& span, int line, int side) {
    // The centres of the 4x4 blocks, from the block's corner.
    const Vector centre_across = hn::Set(kTag, 4 * (line - span.near_line) + (side == kSideP ? -2 : 2));
    for (int i = 0; i < span.count; i += kLanes) {
      const Vector centre_along = hn::Add(hn::ShiftLeft<2>(hn::Iota(kTag, 0)), hn::Set(kTag, 4 * i + 2));
      const Vector x = kDirection == EdgeDirection::kVertical ? centre_across : centre_along;
      const Vector y = kDirection == EdgeDirection::kVertical ? centre_along : centre_across;
      if (block.kind == InterKind::kAffine) {
        for (int list = 0; list < 2; ++list) paint_affine(block, list, x, y, motion_[line][side], span.first + i);
      } else {
        paint_geometric(block, x, y, motion_[line][side], span.first + i);
      }
    }
  }

  HWY_INLINE void paint_affine(const InterBlock& block, int list, Vector x, Vector y, MotionSide& side,
                               int first) const {
    if (block.ref[list] < 0) return store_motion(hn::Zero(kTag), hn::Zero(kTag), list, side, first);
    const AffineModel& model = picture_.affine[block.extra + list];
    if (model.fallback != 0) {
      x = hn::Set(kTag, block.width >> 1);
      y = hn::Set(kTag, block.height >> 1);
    }
    store_motion(hn::Add(affine_component(model.origin.x, model.per_column.x, model.per_row.x, x, y),
                         hn::Set(kTag, reference_fold(block.ref[list]))),
                 affine_component(model.origin.y, model.per_column.y, model.per_row.y, x, y), list, side, first);
  }

  // GpmLine::stored_motion(), then geometric_motion().
  static HWY_INLINE void paint_geometric(const InterBlock& block, Vector x, Vector y, MotionSide& side, int first) {
    const GpmLine split = gpm_line(block.gpm_partition, block.width, block.height);
    const Vector distance =
        hn::MulAdd(hn::Set(kTag, 2 * split.slope_x), x,
                   hn::MulAdd(hn::Set(kTag, 2 * split.slope_y), y, hn::Set(kTag, split.distance(0, 0))));
    const auto positive = hn::Ge(distance, hn::Set(kTag, 32));
    const auto negative = hn::Le(distance, hn::Set(kTag, -32));
    const auto choose = [&](int32_t if_positive, int32_t if_negative, int32_t between) HWY_ATTR {
      return hn::IfThenElse(positive, hn::Set(kTag, if_positive),
                            hn::IfThenElse(negative, hn::Set(kTag, if_negative), hn::Set(kTag, between)));
    };
    const FoldedMotion a = geometric_motion(block, split.first_is_positive ? 0 : 1);
    const FoldedMotion b = geometric_motion(block, split.first_is_positive ? 1 : 0);
    const FoldedMotion both = geometric_motion(block, 2);
    for (int list = 0; list < 2; ++list) {
      store_motion(choose(a.list[list].x, b.list[list].x, both.list[list].x),
                   choose(a.list[list].y, b.list[list].y, both.list[list].y), list, side, first);
    }
  }

  const PictureView picture_;
  const CtuEdges edges_;
  const bool joins_sub_blocks_;
  uint32_t lines_ = 0;  // with a painted Q side
  uint32_t painted_[kClearedLines][2];
  HWY_ALIGN MotionSide motion_[kPaintedLines][2];
};

template <EdgeDirection kDirection>
HWY_NOINLINE void compare_motion(const PictureView& picture, const CtuEdges& edges, uint32_t (&moved)[kCtuSegments]) {
  MotionMap<kDirection> map(picture, edges);
  map.paint_blocks();
  map.compare(moved);
}

void find_moved(const PictureView& picture, const CtuEdges& edges, uint32_t (&moved)[kCtuSegments]) {
  if (edges.direction == EdgeDirection::kVertical)
    return compare_motion<EdgeDirection::kVertical>(picture, edges, moved);
  compare_motion<EdgeDirection::kHorizontal>(picture, edges, moved);
}

}  // namespace
}  // namespace warpdec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace warpdec {

HWY_EXPORT(find_moved);

void find_moved_segments(const PictureView& picture, const CtuEdges& edges, uint32_t (&moved)[kCtuSegments]) {
  HWY_DYNAMIC_DISPATCH(find_moved)(picture, edges, moved);
}

}  // namespace warpdec
#endif
