// Derives strengths and lengths from a CTU's transform units, a line at a time; SegmentSite says the same plainly.
#include <array>

#include "kernels/deblock/block_sides.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/deblock/piece_lists_simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::HWY_NAMESPACE {
namespace {

using Tag = hn::ScalableTag<int16_t>;
using Vector = hn::Vec<Tag>;
using Mask = hn::Mask<Tag>;
constexpr Tag kTag;
constexpr int kLanes = hn::MaxLanes(kTag);

// What is painted for a unit in one plane. The length, kStrong and the QP lie as in a SegmentCode.
constexpr int kKept = 1 << 3;
constexpr int kBdpcm = 1 << 4;
constexpr int kCoded = 1 << 5;
constexpr int kStrong = SegmentCode::kStrong;

// Those bits for each plane, by the flags from kIntra to kUnfiltered.
constexpr int kTraitShift = 2;
constexpr int kTraitCount = 1 << 11;
constexpr auto kTraits = [] {
  std::array<std::array<uint8_t, 4>, kTraitCount> table{};
  for (int index = 0; index < kTraitCount; ++index) {
    const auto trait = [&](int flags, int bit) { return (index << kTraitShift & flags) != 0 ? bit : 0; };
    for (int plane = 0; plane < 3; ++plane) {
      table[index][plane] = trait(kKeptUnit, kKept) | trait(kStrongUnit, kStrong) |
                            trait(TransformUnit::kCodedY << plane, kCoded) |
                            trait(plane == 0 ? TransformUnit::kBdpcmLuma : TransformUnit::kBdpcmChroma, kBdpcm);
    }
  }
  return table;
}();

// transform_edge_length() by kSubBlockMotion and by size in segments; then the same for HEVC.
using LengthTable = std::array<std::array<uint8_t, 64>, 2>;
constexpr auto kLengths = [] {
  std::array<LengthTable, 2> table{};
  for (int sub_blocks = 0; sub_blocks < 2; ++sub_blocks) {
    for (int size = 0; size < 64; ++size) {
      table[0][sub_blocks][size] = transform_edge_length(4 * size, sub_blocks != 0);
      table[1][sub_blocks][size] = 3;
    }
  }
  return table;
}();

HWY_INLINE Vector splat(int value) { return hn::Set(kTag, static_cast<int16_t>(value)); }
HWY_INLINE Mask has(Vector v, int bit) { return hn::TestBit(v, splat(bit)); }

HWY_INLINE Mask mask_of(uint32_t bits) {
  const uint64_t padded = bits;
  return hn::LoadMaskBits(kTag, reinterpret_cast<const uint8_t*>(&padded));
}

// A bit for each line that has any segment.
HWY_INLINE uint32_t lines_in_use(const uint32_t* segments) {
  const hn::ScalableTag<uint32_t> d;
  uint32_t lines = 0;
  for (int i = 0; i < kCtuSegments; i += hn::MaxLanes(d)) {
    lines |= bits_of(d, hn::Ne(hn::LoadU(d, segments + i), hn::Zero(d))) << i;
  }
  return lines;
}

HWY_INLINE Vector segment_codes(Vector p, Vector q, Vector length_p, Vector length_q) {
  constexpr int kShift = SegmentCode::kQpShift;
  const Vector qp = hn::ShiftRight<1>(hn::Add(hn::Add(hn::ShiftRight<kShift>(p), hn::ShiftRight<kShift>(q)), splat(1)));
  static_assert(kKept << 4 == SegmentCode::kKeepP && kKept << 5 == SegmentCode::kKeepQ);
  const Vector kept = hn::Or(hn::ShiftLeft<4>(hn::And(p, splat(kKept))), hn::ShiftLeft<5>(hn::And(q, splat(kKept))));
  return hn::Or3(hn::OrAnd(kept, hn::Or(p, q), splat(kStrong)), hn::ShiftLeft<kShift>(qp),
                 hn::Or(length_p, hn::ShiftLeft<SegmentCode::kLengthQShift>(length_q)));
}

// Appends pieces to a list. PieceCodes is an integer as wide as the codes of one.
template <typename PieceCodes>
class PieceWriter {
 public:
  using PieceTag = hn::Repartition<PieceCodes, Tag>;
  static constexpr int kSegments = sizeof(PieceCodes) / 2;

  explicit PieceWriter(PieceList& list) : list_(list) {}

  static HWY_INLINE hn::Mask<PieceTag> any(Vector codes) {
    return hn::Ne(hn::BitCast(PieceTag(), codes), hn::Zero(PieceTag()));
  }

  HWY_INLINE void append(hn::Mask<PieceTag> wanted, Vector codes, Vector places) {
    hn::StoreU(hn::BitCast(kTag, hn::Compress(hn::BitCast(PieceTag(), codes), wanted)), kTag, list_.codes + count_);
    hn::StoreU(hn::BitCast(kTag, hn::Compress(hn::BitCast(PieceTag(), places), wanted)), kTag, list_.places + count_);
    count_ += kSegments * hn::CountTrue(PieceTag(), wanted);
  }

  // Repeats the last piece to fill a vector: filtering it twice at once does no harm.
  HWY_INLINE void finish() {
    list_.segments = static_cast<int>(count_);
    if (count_ == 0) return;
    for (int16_t* end : {list_.codes + count_, list_.places + count_}) {
      PieceCodes last;
      hwy::CopyBytes<sizeof last>(end - kSegments, &last);
      hn::StoreU(hn::BitCast(kTag, hn::Set(PieceTag(), last)), kTag, end);
    }
  }

 private:
  PieceList& list_;
  size_t count_ = 0;
};

template <EdgeDirection kDirection>
class UnitMap {
 public:
  UnitMap(const PictureView& picture, const CtuEdges& edges)
      : units_(picture.units),
        edges_(edges),
        vvc_(picture.parameters->codec == Codec::kVvc),
        chroma_spacing_(edge_spacing(*picture.parameters, kDirection, 1) / 4),
        segments_(1 << (picture.parameters->log2_ctu_size - 2)) {
    clear_array(moved_);
    clear_array(active_);
    if (edges.ctu->inter.begin == edges.ctu->inter.end) return;
    find_moved_segments(picture, edges, moved_);
    moved_lines_ = lines_in_use(moved_);
  }

  HWY_INLINE void paint_units() {
    const auto [begin, end] = edges_.ctu->units;
    for (uint32_t i = begin; i != end; ++i) paint<true>(units_[i]);
    if (edges_.neighbour == nullptr) return;
    for_each_bordering<kDirection>(edges_, units_, edges_.neighbour->units,
                                   [&](const TransformUnit& unit) HWY_ATTR { paint<false>(unit); });
  }

  HWY_INLINE void list_luma(PieceLists& lists) const {
    using Writer = PieceWriter<uint32_t>;
    const uint32_t lines = lines_in_use(active_[0]) & edges_.lines;
    Writer long_pieces(lists.long_luma);
    Writer even(lists.short_luma[0]);
    for_each_vector(0, lines & 0x55555555, [&](int line, Mask active, Vector p, Vector q, Vector places) HWY_ATTR {
      const Vector codes = luma_codes(line, active, p, q);
      const auto is_long = Writer::any(hn::And(codes, splat(4 | 4 << SegmentCode::kLengthQShift)));
      long_pieces.append(is_long, codes, places);
      even.append(hn::AndNot(is_long, Writer::any(codes)), codes, places);
    });
    Writer odd(lists.short_luma[1]);
    for_each_vector(0, lines & 0xaaaaaaaa, [&](int line, Mask active, Vector p, Vector q, Vector places) HWY_ATTR {
      const Vector codes = luma_codes(line, active, p, q);
      odd.append(Writer::any(codes), codes, places);
    });
    long_pieces.finish();
    even.finish();
    odd.finish();
  }

  template <typename PieceCodes>
  HWY_INLINE void list_chroma(int plane, PieceList& list) const {
    PieceWriter<PieceCodes> writer(list);
    const uint32_t lines =
        lines_in_use(active_[plane]) & edges_.lines & (chroma_spacing_ == 2 ? 0x55555555 : 0x11111111);
    for_each_vector(plane, lines, [&](int line, Mask active, Vector p, Vector q, Vector places) HWY_ATTR {
      const Vector both = hn::And(p, q);
      const Mask filtered = hn::AndNot(has(both, kBdpcm), hn::Or(has(hn::Or(p, q), kStrong), has(both, 2)));
      const Vector length = hn::And(both, splat(3));
      const Vector codes = hn::IfThenElseZero(
          hn::And(active, filtered), segment_codes(p, q, hn::Min(length, splat(is_ctu_top(line) ? 1 : 3)), length));
      writer.append(writer.any(codes), codes, places);
    });
    writer.finish();
  }

 private:
  static bool is_ctu_top(int line) { return kDirection == EdgeDirection::kHorizontal && line == 0; }

  static HWY_INLINE Vector luma_codes(int line, Mask active, Vector p, Vector q) {
    const Vector length_p = hn::Min(hn::And(p, splat(SegmentCode::kLengthMask)), splat(is_ctu_top(line) ? 3 : 7));
    const Vector length_q = hn::And(q, splat(SegmentCode::kLengthMask));
    const Mask narrow = hn::Eq(hn::Min(length_p, length_q), splat(1));
    const Vector codes =
        segment_codes(p, q, hn::IfThenElse(narrow, splat(1), length_p), hn::IfThenElse(narrow, splat(1), length_q));
    return hn::IfThenElseZero(hn::AndNot(has(hn::And(p, q), kBdpcm), active), codes);
  }

  template <typename Visit>
  HWY_INLINE void for_each_vector(int plane, uint32_t lines, Visit visit) const {
    for (; lines != 0; lines &= lines - 1) {
      const int line = std::countr_zero(lines);
      const auto& [p, q] = sides_[line][plane];
      for (int first = 0; first < (kLanes == kCtuSegments ? kLanes : segments_); first += kLanes) {
        visit(line, mask_of(active_[plane][line] >> first), hn::LoadU(kTag, p + first), hn::LoadU(kTag, q + first),
              hn::Add(hn::Iota(kTag, 0), splat(line << 8 | first)));
      }
    }
  }

  // A unit is at most 16 segments long.
  HWY_INLINE void paint_side(int plane, int line, int side, const BlockSpan& span, int value) {
    const hn::CappedTag<int16_t, 16> d;
    for (int i = 0; i < 16; i += hn::MaxLanes(d)) {
      hn::StoreU(hn::Set(d, static_cast<int16_t>(value)), d, &sides_[line][plane][side][span.first + i]);
    }
  }

  // `forced` are the segments that the unit's own flags have filtered. A unit outside the CTU has only a far side.
  template <bool kInside>
  HWY_INLINE void paint_plane(int plane, const BlockSpan& span, int value, uint32_t forced) {
    paint_side(plane, span.far_line, kSideP, span, value);
    active_[plane][span.far_line] |= forced;
    if constexpr (kInside) {
      paint_side(plane, span.near_line, kSideQ, span, value);
      active_[plane][span.near_line] |= forced | (plane == 0 ? span.segments() & moved_[span.near_line] : 0);
    }
  }

  template <bool kInside>
  HWY_INLINE void paint(const TransformUnit unit) {
    const BlockSpan span = span_of<kDirection>(edges_, unit);
    const auto traits = kTraits[unit.flags >> kTraitShift & (kTraitCount - 1)];
    const int size = span.far_line - span.near_line;
    const auto segments_if = [&](int condition) { return span.segments() & -static_cast<uint32_t>(condition != 0); };
    if ((unit.flags & TransformUnit::kLuma) != 0) {
      const int length = kLengths[vvc_ ? 0 : 1][(unit.flags & TransformUnit::kSubBlockMotion) != 0 ? 1 : 0][size];
      paint_plane<kInside>(0, span, unit.qp[0] << SegmentCode::kQpShift | traits[0] | length,
                           segments_if(unit.flags & (kStrongUnit | TransformUnit::kCodedY | TransformUnit::kPalette)));
      if constexpr (kInside) {
        if ((moved_lines_ & span.inner_lines()) != 0 && (!vvc_ || (unit.flags & TransformUnit::kSubBlockMotion) != 0)) {
          paint_prediction_edges(span, unit.qp[0] << SegmentCode::kQpShift | (traits[0] & kKept));
        }
      }
    }
    if ((unit.flags & TransformUnit::kChroma) != 0) {
      const int length = vvc_ && size >= chroma_spacing_ ? 3 : 1;
      for (int plane = 1; plane < 3; ++plane) {
        paint_plane<kInside>(plane, span,
                             (vvc_ ? unit.qp[plane] : unit.qp[0]) << SegmentCode::kQpShift | traits[plane] | length,
                             segments_if(traits[plane] & (vvc_ ? kStrong | kCoded : kStrong)));
      }
    }
  }

  // The edges inside a unit.
  HWY_INLINE void paint_prediction_edges(const BlockSpan& span, int value) {
    for (uint32_t lines = moved_lines_ & span.inner_lines(); lines != 0; lines &= lines - 1) {
      const int line = std::countr_zero(lines);
      const int length =
          vvc_ ? sub_block_edge_length(4 * (line - span.near_line), 4 * (span.far_line - span.near_line)) : 3;
      for (const int side : {kSideP, kSideQ}) paint_side(0, line, side, span, value | length);
      active_[0][line] |= span.segments() & moved_[line];
    }
  }

  const ListView<TransformUnit> units_;
  const CtuEdges edges_;
  const bool vvc_;
  const int chroma_spacing_;  // in lines
  const int segments_;        // in a line
  uint32_t moved_lines_ = 0;
  uint32_t moved_[kCtuSegments];
  uint32_t active_[3][kClearedLines];  // by plane and line, the segments that may have a strength
  HWY_ALIGN int16_t sides_[kPaintedLines][3][2][kPaintedPitch];
};

template <EdgeDirection kDirection>
HWY_NOINLINE void list_direction(const PictureView& picture, const CtuEdges& edges, PieceLists& lists) {
  const FrameFormat& format = picture.parameters->format;
  UnitMap<kDirection> map(picture, edges);
  map.paint_units();
  map.list_luma(lists);
  for (int plane = 1; plane < format.planes(); ++plane) {
    if (along(kDirection, format.shift_x(plane), format.shift_y(plane)) != 0) {
      map.template list_chroma<uint64_t>(plane, lists.chroma[plane - 1]);
    } else {
      map.template list_chroma<uint32_t>(plane, lists.chroma[plane - 1]);
    }
  }
}

void list_all(const PictureView& picture, const CtuEdges& edges, PieceLists& lists) {
  if (edges.direction == EdgeDirection::kVertical)
    return list_direction<EdgeDirection::kVertical>(picture, edges, lists);
  list_direction<EdgeDirection::kHorizontal>(picture, edges, lists);
}

}  // namespace
}  // namespace warpdec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace warpdec {

HWY_EXPORT(list_all);

void list_pieces(const PictureView& picture, const CtuEdges& edges, PieceLists& lists) {
  HWY_DYNAMIC_DISPATCH(list_all)(picture, edges, lists);
}

}  // namespace warpdec
#endif
