// Which edges are filtered, how strongly and how far: H.266 8.8.3.2 to 8.8.3.5, H.265 8.7.2.2 to 8.7.2.4.
//
// An edge is cut into segments of four luma samples. P is the side to its left or above it, Q the other.
#pragma once

#include <cstdint>

#include "kernels/deblock/motion_difference.h"
#include "kernels/deblock/thresholds.h"
#include "kernels/packets.h"

namespace warpdec {

enum class EdgeDirection : uint8_t { kVertical, kHorizontal };

// Picks the coordinate or side that runs across an edge.
template <typename T>
WD_HD constexpr T across(EdgeDirection direction, T x, T y) {
  return direction == EdgeDirection::kVertical ? x : y;
}

template <typename T>
WD_HD constexpr T along(EdgeDirection direction, T x, T y) {
  return across(direction, y, x);
}

// The distance between the edges of a plane, in luma samples.
WD_HD int edge_spacing(const PictureParameters& parameters, EdgeDirection direction, int plane) {
  if (plane == 0) return parameters.codec == Codec::kVvc ? 4 : 8;
  return 8 << across(direction, parameters.format.shift_x(plane), parameters.format.shift_y(plane));
}

WD_HD const Ctu& ctu_at(const PictureView& picture, int x, int y) {
  const PictureParameters& parameters = *picture.parameters;
  return picture.ctus[(y >> parameters.log2_ctu_size) * parameters.ctu_columns + (x >> parameters.log2_ctu_size)];
}

// Both sides must allow it, as each of two subpictures has a flag of its own. `ctu` is in the picture's list, and not
// at the picture's edge.
WD_HD bool may_filter_into_ctu(const PictureParameters& parameters, const Ctu& ctu, EdgeDirection direction) {
  const Ctu& before = *(&ctu - across<int>(direction, 1, parameters.ctu_columns));
  return (ctu.filter_across & across(direction, Ctu::kLeft, Ctu::kAbove)) != 0 &&
         (before.filter_across & across(direction, Ctu::kRight, Ctu::kBelow)) != 0;
}

// `position` is an edge's column or row in luma samples.
WD_HD bool is_virtual_boundary(const PictureParameters& parameters, EdgeDirection direction, int position) {
  const uint16_t* boundaries = across(direction, +parameters.virtual_x, +parameters.virtual_y);
  for (int i = 0; i < across(direction, parameters.virtual_columns, parameters.virtual_rows); ++i) {
    if (boundaries[i] == position) return true;
  }
  return false;
}

// maxFilterLength on one side of a VVC luma transform edge; `size` runs across it. A 1 holds for the other side too.
WD_HD constexpr int transform_edge_length(int size, bool sub_blocks) {
  return size <= 4 ? 1 : (size < 32 ? 3 : (sub_blocks ? 5 : 7));
}

// The same on both sides of a sub-block edge, `offset` into a transform block.
WD_HD constexpr int sub_block_edge_length(int offset, int size) {
  const int distance = offset < size - offset ? offset : size - offset;
  return distance <= 4 ? 1 : (distance <= 8 ? 2 : 3);
}

// Units whose samples stay as they are.
inline constexpr uint16_t kKeptUnit = TransformUnit::kPalette | TransformUnit::kUnfiltered;
// Units whose edges have strength 2.
inline constexpr uint16_t kStrongUnit = TransformUnit::kIntra | TransformUnit::kCombined;

struct Segment {
  int strength;  // bS; with 0 the rest means nothing
  int qp;
  int length_p, length_q;  // maxFilterLengthP and Q
  bool keep_p, keep_q;
};

// A Segment in 16 bits; 0 where there is nothing to filter.
struct SegmentCode {
  static constexpr int kLengthMask = 7;  // length_p is in the lowest bits
  static constexpr int kLengthQShift = 3;
  static constexpr int kStrong = 1 << 6;  // strength 2
  static constexpr int kKeepP = 1 << 7;
  static constexpr int kKeepQ = 1 << 8;
  static constexpr int kQpShift = 9;

  static WD_HD int16_t encode(const Segment& segment) {
    return static_cast<int16_t>(segment.qp << kQpShift | (segment.keep_q ? kKeepQ : 0) | (segment.keep_p ? kKeepP : 0) |
                                (segment.strength == 2 ? kStrong : 0) | segment.length_q << kLengthQShift |
                                segment.length_p);
  }

  static WD_HD Segment decode(int16_t code) {
    return {(code & kStrong) != 0 ? 2 : 1,         code >> kQpShift,     code & kLengthMask,
            (code >> kLengthQShift) & kLengthMask, (code & kKeepP) != 0, (code & kKeepQ) != 0};
  }
};

// What covers a 4x4 luma block, as indices in the picture's lists.
struct BlockCover {
  static constexpr uint32_t kNone = 0xffffffff;
  uint32_t unit[2];  // luma, chroma
  uint32_t inter;
};

// One BlockCover for each 4x4 luma block, in raster order.
struct CoverMap {
  BlockCover* blocks;
  int columns;

  [[nodiscard]] WD_HD BlockCover& at(int x, int y) const { return blocks[(y >> 2) * columns + (x >> 2)]; }
};

// The segment on the left or upper side of the 4x4 luma block at (x, y).
class SegmentSite {
 public:
  WD_HD SegmentSite(const PictureView& picture, const CoverMap& map, EdgeDirection direction, int x, int y)
      : picture_(picture), parameters_(*picture.parameters), map_(map), direction_(direction), x_(x), y_(y) {}

  [[nodiscard]] WD_HD const SliceParameters& slice() const { return picture_.slices[ctu().slice]; }

  [[nodiscard]] WD_HD Segment derive(int plane) const {
    if (!is_filtered(plane)) return {};
    const uint32_t p_index = map_.at(p_x(), p_y()).unit[plane != 0 ? 1 : 0];
    const uint32_t q_index = map_.at(x_, y_).unit[plane != 0 ? 1 : 0];
    if (p_index == BlockCover::kNone || q_index == BlockCover::kNone) return {};
    const TransformUnit& p = picture_.units[p_index];
    const TransformUnit& q = picture_.units[q_index];
    Segment segment{};
    if (p_index != q_index) {
      segment = plane == 0 ? luma_transform_edge(p, q) : chroma_transform_edge(p, q, plane);
    } else if (plane == 0) {
      segment = prediction_edge(q);
    }
    const int source = is_vvc() ? plane : 0;
    segment.qp = (p.qp[source] + q.qp[source] + 1) >> 1;
    if (source != plane) segment.qp = hevc_chroma_qp(parameters_, plane, segment.qp);
    segment.keep_p = (p.flags & kKeptUnit) != 0;
    segment.keep_q = (q.flags & kKeptUnit) != 0;
    return segment;
  }

 private:
  [[nodiscard]] WD_HD bool is_vvc() const { return parameters_.codec == Codec::kVvc; }
  [[nodiscard]] WD_HD int position() const { return across(direction_, x_, y_); }
  [[nodiscard]] WD_HD int p_x() const { return x_ - across(direction_, 4, 0); }
  [[nodiscard]] WD_HD int p_y() const { return y_ - across(direction_, 0, 4); }
  [[nodiscard]] WD_HD int size(const TransformUnit& unit) const { return across(direction_, unit.width, unit.height); }
  [[nodiscard]] WD_HD bool is_on_ctu_border() const {
    return (position() & ((1 << parameters_.log2_ctu_size) - 1)) == 0;
  }
  // A decoder need keep only four luma and two chroma rows of the CTU above.
  [[nodiscard]] WD_HD bool is_on_ctu_top() const {
    return direction_ == EdgeDirection::kHorizontal && is_on_ctu_border();
  }

  [[nodiscard]] WD_HD const Ctu& ctu() const { return ctu_at(picture_, x_, y_); }

  [[nodiscard]] WD_HD bool is_filtered(int plane) const {
    if (position() == 0 || (position() & (edge_spacing(parameters_, direction_, plane) - 1)) != 0) return false;
    if (slice().deblock == 0 || (is_on_ctu_border() && !may_filter_into_ctu(parameters_, ctu(), direction_)))
      return false;
    return !is_virtual_boundary(parameters_, direction_, position());
  }

  // Within one InterBlock only the sub-blocks of affine motion count, on a grid of 8.
  [[nodiscard]] WD_HD int motion_strength() const {
    const uint32_t p_index = map_.at(p_x(), p_y()).inter;
    const uint32_t q_index = map_.at(x_, y_).inter;
    if (p_index == BlockCover::kNone || q_index == BlockCover::kNone) return 0;
    const InterBlock& p = picture_.inter[p_index];
    const InterBlock& q = picture_.inter[q_index];
    if (p_index == q_index && (q.kind != InterKind::kAffine || (position() - across(direction_, q.x, q.y)) % 8 != 0)) {
      return 0;
    }
    return motion_differs(motion_at(picture_, p, p_x() - p.x, p_y() - p.y), motion_at(picture_, q, x_ - q.x, y_ - q.y),
                          motion_threshold(parameters_.codec))
               ? 1
               : 0;
  }

  [[nodiscard]] WD_HD int luma_strength(const TransformUnit& p, const TransformUnit& q) const {
    if ((p.flags & q.flags & TransformUnit::kBdpcmLuma) != 0) return 0;
    if (((p.flags | q.flags) & kStrongUnit) != 0) return 2;
    if (((p.flags | q.flags) & TransformUnit::kCodedY) != 0) return 1;
    if (((p.flags | q.flags) & TransformUnit::kPalette) != 0)
      return (p.flags & q.flags & TransformUnit::kPalette) != 0 ? 0 : 1;
    return motion_strength();
  }

  [[nodiscard]] WD_HD Segment luma_transform_edge(const TransformUnit& p, const TransformUnit& q) const {
    Segment segment{luma_strength(p, q), 0, 3, 3, false, false};
    if (!is_vvc()) return segment;
    segment.length_p = transform_edge_length(size(p), (p.flags & TransformUnit::kSubBlockMotion) != 0);
    segment.length_q = transform_edge_length(size(q), (q.flags & TransformUnit::kSubBlockMotion) != 0);
    if (segment.length_p == 1 || segment.length_q == 1) segment.length_p = segment.length_q = 1;
    if (is_on_ctu_top() && segment.length_p > 3) segment.length_p = 3;
    return segment;
  }

  // An edge inside a transform unit.
  [[nodiscard]] WD_HD Segment prediction_edge(const TransformUnit& unit) const {
    if (is_vvc() && (unit.flags & TransformUnit::kSubBlockMotion) == 0) return {};
    const int length =
        is_vvc() ? sub_block_edge_length(position() - across(direction_, unit.x, unit.y), size(unit)) : 3;
    return {motion_strength(), 0, length, length, false, false};
  }

  [[nodiscard]] WD_HD Segment chroma_transform_edge(const TransformUnit& p, const TransformUnit& q, int plane) const {
    if ((p.flags & q.flags & TransformUnit::kBdpcmChroma) != 0) return {};
    const int spacing = edge_spacing(parameters_, direction_, plane);
    const bool large = is_vvc() && size(p) >= spacing && size(q) >= spacing;
    const bool coded = ((p.flags | q.flags) & (TransformUnit::kCodedY << plane)) != 0;
    const int strength = ((p.flags | q.flags) & kStrongUnit) != 0 ? 2 : (coded && large ? 1 : 0);
    return {strength, 0, large && !is_on_ctu_top() ? 3 : 1, large ? 3 : 1, false, false};
  }

  const PictureView& picture_;
  const PictureParameters& parameters_;
  const CoverMap& map_;
  EdgeDirection direction_;
  int x_, y_;
};

}  // namespace warpdec
