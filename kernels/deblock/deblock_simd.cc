#include "kernels/deblock/deblock_simd.h"

#include <algorithm>
#include <array>

#include "kernels/deblock/line_filters.h"
#include "kernels/deblock/piece_lists.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/deblock/deblock_simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "kernels/deblock/piece_access-inl.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::HWY_NAMESPACE::deblock {
namespace {

constexpr int kMaxVectorDepth = 12;

// By codec, the low byte of tC' at 10 bits, from kFirstTcIndex on.
alignas(16) constexpr auto kTcBytes = [] {
  std::array<std::array<uint8_t, 48>, 2> table{};
  for (int i = 0; i < 48; ++i) {
    for (const Codec codec : {Codec::kVvc, Codec::kHevc}) {
      table[static_cast<int>(codec)][i] = static_cast<uint8_t>(tc_threshold(codec, kFirstTcIndex + i, 10));
    }
  }
  return table;
}();
constexpr int kLastTcInAByte = 43;
static_assert(kVvcTc[kLastTcInAByte] < 256 && kVvcTc[kLastTcInAByte + 1] >= 256);

// The SegmentCode of each lane.
template <int kLines>
HWY_INLINE Vector spread_codes(const int16_t* codes) {
  if constexpr (kLines == 2) {
    const hn::Repartition<uint32_t, Tag> pairs;
    const auto narrow = hn::LoadU(hn::Rebind<uint16_t, decltype(pairs)>(), reinterpret_cast<const uint16_t*>(codes));
    return from_line<2, 0>(hn::BitCast(kTag, hn::PromoteTo(pairs, narrow)));
  } else {
    const Vector segment = hn::ShiftRight<2>(hn::Iota(kTag, 0));
    return hn::TableLookupBytes(hn::LoadDup128(kTag, codes), hn::MulAdd(segment, splat(0x0202), splat(0x0100)));
  }
}

// Filters the pieces of one plane of a CTU.
template <typename Sample, EdgeDirection kDirection>
class PlaneFilter {
 public:
  PlaneFilter(const PictureView& picture, const CtuEdges& edges, int plane, const Plane& samples)
      : parameters_(*picture.parameters),
        slice_(picture.slices[edges.ctu->slice]),
        plane_(plane),
        depth_(parameters_.format.depth(plane)),
        corner_(samples.at<Sample>(edges.x >> parameters_.format.shift_x(plane),
                                   edges.y >> parameters_.format.shift_y(plane))),
        stride_(samples.stride<Sample>()) {
    const int width = 4 >> parameters_.format.shift_x(plane);
    const int height = 4 >> parameters_.format.shift_y(plane);
    line_step_ = across<ptrdiff_t>(kDirection, width, height * stride_);
    segment_step_ = along<ptrdiff_t>(kDirection, width, height * stride_);
    lines_ = along(kDirection, width, height);
  }

  HWY_INLINE void filter(const PieceList& list, bool is_long) const {
    if (list.segments == 0) return;
    if (sizeof(Sample) > 1 && depth_ > kMaxVectorDepth) return filter_plainly(list);
    if (plane_ == 0) return is_long ? filter_luma<8>(list) : filter_luma<4>(list);
    lines_ == 2 ? filter_chroma<2>(list) : filter_chroma<4>(list);
  }

 private:
  using Access = PieceAccess<Sample, kDirection>;

  // What edge_filter() takes from the slice and the picture.
  struct Thresholds {
    Vector tc_offset, beta_offset, last_qp, tc_scale, beta_scale;
    const uint8_t* tc_bytes;

    HWY_INLINE explicit Thresholds(const PlaneFilter& owner)
        : tc_offset(splat(owner.slice_.tc_offset[owner.plane_] - kFirstTcIndex)),
          beta_offset(splat(owner.slice_.beta_offset[owner.plane_])),
          last_qp(splat(max_qp(owner.parameters_.codec))),
          tc_scale(splat(4 << owner.depth_)),
          beta_scale(splat(1 << (owner.depth_ - 8))),
          tc_bytes(kTcBytes[static_cast<int>(owner.parameters_.codec)].data()) {}

    [[nodiscard]] HWY_INLINE Vector tc(Vector index) const {
      index = hn::Clamp(hn::Add(index, tc_offset), splat(-1), splat(47));
      // A negative index gives 0, as does the upper byte.
      const Vector bytes = hn::Or(hn::And(index, splat(0x8f)), splat(0x8000));
      Vector tc = hn::IfThenElse(hn::Gt(index, splat(15)), look_up(tc_bytes + 16, bytes), look_up(tc_bytes, bytes));
      tc = hn::IfThenElse(hn::Gt(index, splat(31)), look_up(tc_bytes + 32, bytes), tc);
      tc = hn::MaskedAddOr(tc, hn::Gt(hn::Min(index, hn::Sub(last_qp, splat(16))), splat(kLastTcInAByte)), tc,
                           splat(256));
      return hn::MulFixedPoint15(hn::ShiftLeft<3>(tc), tc_scale);
    }

    [[nodiscard]] HWY_INLINE Vector beta(Vector qp) const {
      const Vector index = hn::Min(hn::Add(qp, beta_offset), last_qp);
      const Vector beta = hn::Max(hn::Sub(index, splat(10)), hn::Sub(twice(index), splat(38)));
      return hn::IfThenElseZero(hn::Gt(index, splat(kFirstBetaIndex - 1)), hn::Mul(beta, beta_scale));
    }

    [[nodiscard]] HWY_INLINE Filters operator()(Vector codes, Vector qp) const {
      Filters f;
      f.length_p = hn::And(codes, splat(SegmentCode::kLengthMask));
      f.length_q = hn::And(hn::ShiftRight<SegmentCode::kLengthQShift>(codes), splat(SegmentCode::kLengthMask));
      static_assert(SegmentCode::kStrong >> 5 == 2);
      f.tc = tc(hn::Add(qp, hn::And(hn::ShiftRight<5>(codes), splat(2))));
      f.beta = beta(qp);
      f.tc_p = hn::IfThenZeroElse(hn::TestBit(codes, splat(SegmentCode::kKeepP)), f.tc);
      f.tc_q = hn::IfThenZeroElse(hn::TestBit(codes, splat(SegmentCode::kKeepQ)), f.tc);
      return f;
    }
  };

  // ladf_offset()
  HWY_INLINE Vector ladf_offsets(Vector p0, Vector q0) const {
    const LadfParameters& ladf = parameters_.ladf;
    const Vector level = hn::ShiftRight<2>(first_plus_last<4>(hn::Add(p0, q0)));
    Vector offset = splat(ladf.qp_offset[0]);
    for (int i = 1; i < ladf.intervals; ++i) {
      offset = hn::IfThenElse(hn::Gt(level, splat(std::min(ladf.lower_bound[i], INT16_MAX))), splat(ladf.qp_offset[i]),
                              offset);
    }
    return offset;
  }

  // hevc_chroma_qp(), whose table falls behind its index by 1 to 6.
  HWY_INLINE Vector hevc_chroma_qps(Vector luma_qp) const {
    const Vector index = hn::Add(luma_qp, splat(parameters_.chroma_qp_offset[plane_ - 1]));
    if (parameters_.format.chroma != ChromaFormat::k420) return hn::Min(index, splat(51));
    const Vector lag = hn::Clamp(hn::ShiftRight<1>(hn::Sub(index, splat(31))), splat(1), splat(6));
    return hn::MaskedSubOr(index, hn::Gt(index, splat(29)), index, lag);
  }

  template <int kDepth>
  HWY_NOINLINE void filter_luma(const PieceList& list) const {
    const Thresholds thresholds(*this);
    const Vector peak = splat((1 << depth_) - 1);
    const Vector taper = splat(parameters_.codec == Codec::kVvc ? -1 : 0);
    const bool has_ladf = parameters_.ladf.intervals != 0;
    for (int i = 0, count = list.segments; i < count; i += 2 * kPieces) {
      const Access access(corner_, stride_, across<ptrdiff_t>(kDirection, 4, line_step_),
                          along<ptrdiff_t>(kDirection, 4, segment_step_), list.places + i, 2);
      Side p, q;
      access.template load<kDepth>(p, q);
      const Vector codes = spread_codes<4>(list.codes + i);
      Vector qp = hn::ShiftRight<SegmentCode::kQpShift>(codes);
      if (has_ladf) qp = hn::Add(qp, ladf_offsets(p[0], q[0]));
      const Filters f = thresholds(codes, qp);
      const Vector dp = curvature(p[0], p[1], p[2]);
      const Vector dq = curvature(q[0], q[1], q[2]);
      const Mask open = hn::Ne(codes, hn::Zero(kTag));
      if constexpr (kDepth == 8) {
        const Mask is_long = fits_long(p, q, f, dp, dq);
        const bool changed = filter_short_luma(p, q, f, hn::AndNot(is_long, open), dp, dq, taper, peak);
        if (any(is_long)) {
          const Vector middle = long_middle(p, q, f);
          long_filter(p, f.length_p, middle, hn::IfThenElseZero(is_long, f.tc_p));
          long_filter(q, f.length_q, middle, hn::IfThenElseZero(is_long, f.tc_q));
          access.template store<7>(p, q);
        } else if (changed) {
          access.template store<3>(p, q);
        }
      } else if (filter_short_luma(p, q, f, open, dp, dq, taper, peak)) {
        access.template store<3>(p, q);
      }
    }
  }

  template <int kLines>
  HWY_NOINLINE void filter_chroma(const PieceList& list) const {
    constexpr int kSegments = kPieceLength / kLines;
    const Thresholds thresholds(*this);
    const Vector peak = splat((1 << depth_) - 1);
    const bool vvc = parameters_.codec == Codec::kVvc;
    for (int i = 0, count = list.segments; i < count; i += kSegments * kPieces) {
      const Access access(corner_, stride_, line_step_, segment_step_, list.places + i, kSegments);
      Side p, q;
      access.template load<4>(p, q);
      const Vector codes = spread_codes<kLines>(list.codes + i);
      const Vector qp = hn::ShiftRight<SegmentCode::kQpShift>(codes);
      // Where there is nothing to filter, both sides are kept.
      const Vector kept =
          hn::IfThenElse(hn::Eq(codes, hn::Zero(kTag)), splat(SegmentCode::kKeepP | SegmentCode::kKeepQ), codes);
      deblock::filter_chroma<kLines>(p, q, thresholds(kept, vvc ? qp : hevc_chroma_qps(qp)), vvc, peak);
      access.template store<3>(p, q);
    }
  }

  HWY_NOINLINE void filter_plainly(const PieceList& list) const {
    const auto step = across<ptrdiff_t>(kDirection, 1, stride_);
    const auto next_line = along<ptrdiff_t>(kDirection, 1, stride_);
    for (int i = 0; i < list.segments; ++i) {
      if (list.codes[i] == 0) continue;
      const Segment segment = SegmentCode::decode(list.codes[i]);
      Sample* q0 = corner_ + (list.places[i] >> 8) * line_step_ + (list.places[i] & 0xff) * segment_step_;
      int qp = segment.qp;
      if (plane_ == 0 && parameters_.ladf.intervals != 0)
        qp += ladf_offset(parameters_.ladf, ladf_sum(q0, step, next_line));
      if (plane_ != 0 && parameters_.codec == Codec::kHevc) qp = hevc_chroma_qp(parameters_, plane_, qp);
      filter_segment(q0, step, next_line, lines_, plane_, edge_filter(parameters_, slice_, plane_, segment, qp));
    }
  }

  const PictureParameters& parameters_;
  const SliceParameters& slice_;
  int plane_, depth_;
  Sample* corner_;
  ptrdiff_t stride_;
  ptrdiff_t line_step_, segment_step_;  // in samples, between edge lines and between the segments of one
  int lines_;                           // of samples in a segment
};

template <typename Sample, EdgeDirection kDirection>
void filter_lists(const PictureView& picture, const CtuEdges& edges, const PieceLists& lists, const Planes& planes) {
  const PlaneFilter<Sample, kDirection> luma(picture, edges, 0, planes[0]);
  luma.filter(lists.long_luma, true);
  for (const PieceList& list : lists.short_luma) luma.filter(list, false);
  for (int plane = 1; plane < picture.parameters->format.planes(); ++plane) {
    PlaneFilter<Sample, kDirection>(picture, edges, plane, planes[plane]).filter(lists.chroma[plane - 1], false);
  }
}

}  // namespace
}  // namespace warpdec::HWY_NAMESPACE::deblock

namespace warpdec::HWY_NAMESPACE {
namespace {

void filter_pieces(const PictureView& picture, const CtuEdges& edges, const PieceLists& lists, const Planes& planes) {
  using deblock::filter_lists;
  using enum EdgeDirection;
  const auto filter =
      picture.parameters->format.sample_bytes() == 1
          ? across(edges.direction, filter_lists<uint8_t, kVertical>, filter_lists<uint8_t, kHorizontal>)
          : across(edges.direction, filter_lists<uint16_t, kVertical>, filter_lists<uint16_t, kHorizontal>);
  filter(picture, edges, lists, planes);
}

}  // namespace
}  // namespace warpdec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace warpdec {
namespace {

HWY_EXPORT(filter_pieces);

CtuEdges edges_of(const PictureView& picture, int column, int row, EdgeDirection direction) {
  const PictureParameters& parameters = *picture.parameters;
  const Ctu* ctu = &picture.ctus[row * parameters.ctu_columns + column];
  CtuEdges edges{ctu, nullptr, direction, column << parameters.log2_ctu_size, row << parameters.log2_ctu_size, 0};
  const int start = across(direction, edges.x, edges.y);
  const int size = std::min(1 << parameters.log2_ctu_size,
                            across(direction, parameters.format.width, parameters.format.height) - start);
  edges.lines = (edge_spacing(parameters, direction, 0) == 4 ? 0xffffffff : 0x55555555) >> (kCtuSegments - size / 4);
  for (int i = 0; i < across(direction, parameters.virtual_columns, parameters.virtual_rows); ++i) {
    const int offset = across(direction, parameters.virtual_x[i], parameters.virtual_y[i]) - start;
    if (offset >= 0 && offset < size) edges.lines &= ~(1U << (offset / 4));
  }
  if (start != 0 && may_filter_into_ctu(parameters, *ctu, direction)) {
    edges.neighbour = ctu - across<int>(direction, 1, parameters.ctu_columns);
  } else {
    edges.lines &= ~1U;
  }
  return edges;
}

void filter_ctu_edges(const PictureView& picture, int column, int row, EdgeDirection direction, const Planes& planes) {
  const CtuEdges edges = edges_of(picture, column, row, direction);
  if (picture.slices[edges.ctu->slice].deblock == 0) return;
  PieceLists lists;
  list_pieces(picture, edges, lists);
  HWY_DYNAMIC_DISPATCH(filter_pieces)(picture, edges, lists, planes);
}

}  // namespace

void deblock_ctu_simd(const PictureView& picture, uint32_t ctu, const Planes& planes) {
  const int columns = picture.parameters->ctu_columns;
  const int column = static_cast<int>(ctu) % columns;
  const int row = static_cast<int>(ctu) / columns;
  filter_ctu_edges(picture, column, row, EdgeDirection::kVertical, planes);
  if (column != 0) filter_ctu_edges(picture, column - 1, row, EdgeDirection::kHorizontal, planes);
  if (column == columns - 1) filter_ctu_edges(picture, column, row, EdgeDirection::kHorizontal, planes);
}

}  // namespace warpdec
#endif
