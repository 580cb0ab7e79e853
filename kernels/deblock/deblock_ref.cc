// Which edges are filtered, how strongly and how far: H.266 8.8.3.2 to 8.8.3.5, H.265 8.7.2.2 to 8.7.2.4.
#include "kernels/deblock/deblock_ref.h"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <span>
#include <vector>

#include "kernels/deblock/edge_filtering_ref.h"
#include "kernels/inter/motion_ref.h"

namespace warpdec::deblock::ref {
namespace {

// The blocks that cover 4x4 luma samples. Each may be null.
struct Covering {
  const TransformUnit* luma = nullptr;
  const TransformUnit* chroma = nullptr;
  const InterBlock* inter = nullptr;
};

class CoveringMap {
 public:
  explicit CoveringMap(const PictureView& picture)
      : columns_(picture.parameters->format.width / 4),
        cells_(static_cast<size_t>(columns_) * picture.parameters->format.height / 4) {
    for (const TransformUnit& unit : std::span(picture.units.data, picture.units.size)) {
      if ((unit.flags & TransformUnit::kLuma) != 0) mark(unit, &Covering::luma);
      if ((unit.flags & TransformUnit::kChroma) != 0) mark(unit, &Covering::chroma);
    }
    for (const InterBlock& block : std::span(picture.inter.data, picture.inter.size)) mark(block, &Covering::inter);
  }

  [[nodiscard]] const Covering& at(int x, int y) const { return cells_[y / 4 * columns_ + x / 4]; }

 private:
  template <typename Block>
  void mark(const Block& block, const Block* Covering::*member) {
    for (int y = block.y / 4; y < (block.y + block.height) / 4; ++y) {
      for (int x = block.x / 4; x < (block.x + block.width) / 4; ++x) cells_[y * columns_ + x].*member = &block;
    }
  }

  int columns_;
  std::vector<Covering> cells_;
};

// The one or two vectors of a 4x4 block, with the pictures that they point into. Their lists do not matter.
struct BlockMotion {
  int count = 0;
  std::array<int, 2> picture{};
  std::array<Mv, 2> mv{};

  void add(int reference, Mv vector) {
    picture[count] = reference;
    mv[count++] = vector;
  }
};

BlockMotion stored_motion(const PictureView& picture, const InterBlock& block, int x, int y) {
  const int x_sb_idx = (x - block.x) / 4, y_sb_idx = (y - block.y) / 4;
  BlockMotion motion;
  if (block.kind == InterKind::kGeometric) {
    const int s_type = inter::ref::GeometricSplit(block).stored_type(x_sb_idx, y_sb_idx);
    const bool keeps_both = s_type == 2 && (block.flags & InterBlock::kPartitionsShareList) == 0;
    if (s_type == 0 || keeps_both) motion.add(block.ref[0], block.mv[0]);
    if (s_type != 0) motion.add(block.ref[1], block.mv[1]);
    return motion;
  }
  for (int list = 0; list < 2; ++list) {
    if (block.ref[list] < 0) continue;
    const bool is_affine = block.kind == InterKind::kAffine;
    motion.add(block.ref[list],
               is_affine ? inter::ref::affine_luma_mv(picture.affine[block.extra + list], block, x_sb_idx, y_sb_idx)
                         : block.mv[list]);
  }
  return motion;
}

// By half a luma sample in VVC, and by a whole one in HEVC.
bool are_apart(Codec codec, Mv a, Mv b) {
  const int threshold = codec == Codec::kVvc ? 8 : 16;
  return std::abs(a.x - b.x) >= threshold || std::abs(a.y - b.y) >= threshold;
}

bool moves_differently(Codec codec, const BlockMotion& p, const BlockMotion& q) {
  if (p.count != q.count) return true;
  if (p.count == 1) return p.picture[0] != q.picture[0] || are_apart(codec, p.mv[0], q.mv[0]);
  if (std::minmax(p.picture[0], p.picture[1]) != std::minmax(q.picture[0], q.picture[1])) return true;
  const bool in_order = are_apart(codec, p.mv[0], q.mv[0]) || are_apart(codec, p.mv[1], q.mv[1]);
  const bool crosswise = are_apart(codec, p.mv[0], q.mv[1]) || are_apart(codec, p.mv[1], q.mv[0]);
  if (p.picture[0] == p.picture[1]) return in_order && crosswise;
  return p.picture[0] == q.picture[0] ? in_order : crosswise;  // each vector against the one for the same picture
}

// QpC from qPi, H.265 table 8-10.
int hevc_qp_c(ChromaFormat format, int qp_i) {
  constexpr int kFrom30[14] = {29, 30, 31, 32, 33, 33, 34, 34, 35, 35, 36, 36, 37, 37};
  if (format != ChromaFormat::k420) return std::min(qp_i, 51);
  if (qp_i < 30) return qp_i;
  return qp_i <= 43 ? kFrom30[qp_i - 30] : qp_i - 6;
}

// The left or the upper side of the 4x4 luma block at (x, y).
class BlockEdge {
 public:
  BlockEdge(const PictureView& picture, const CoveringMap& map, bool is_vertical, int x, int y)
      : picture_(picture),
        parameters_(*picture.parameters),
        slice_(picture.slices[ctu_covering(picture, x, y).slice]),
        is_vvc_(parameters_.codec == Codec::kVvc),
        is_vertical_(is_vertical),
        x_q_(x),
        y_q_(y),
        x_p_(is_vertical ? x - 1 : x),
        y_p_(is_vertical ? y : y - 1),
        position_(is_vertical ? x : y),
        p_(map.at(x_p_, y_p_)),
        q_(map.at(x, y)) {}

  // filterEdgeFlag, with the slice's own switch. The host has applied the rules of slices, tiles and subpictures.
  [[nodiscard]] bool may_be_filtered() const {
    const auto boundaries = is_vertical_ ? std::span(parameters_.virtual_x, parameters_.virtual_columns)
                                         : std::span(parameters_.virtual_y, parameters_.virtual_rows);
    if (slice_.deblock == 0 || std::ranges::count(boundaries, position_) != 0) return false;
    if (!is_on_ctb_boundary()) return true;
    return (ctu_covering(picture_, x_q_, y_q_).filter_across & (is_vertical_ ? Ctu::kLeft : Ctu::kAbove)) != 0 &&
           (ctu_covering(picture_, x_p_, y_p_).filter_across & (is_vertical_ ? Ctu::kRight : Ctu::kBelow)) != 0;
  }

  void filter_luma(const SampleArray& samples) const {
    if (p_.luma == nullptr || q_.luma == nullptr || position_ % (is_vvc_ ? 4 : 8) != 0) return;
    const TransformUnit &p = *p_.luma, &q = *q_.luma;
    EdgeSegment edge = segment(samples, p, q, 0);
    edge.bs = luma_strength(p, q);
    if (edge.bs == 0) return;
    edge.max_filter_length_p = is_vvc_ ? luma_filter_length(p, q) : 3;
    edge.max_filter_length_q = is_vvc_ ? luma_filter_length(q, p) : 3;
    filter_luma_edge(parameters_, slice_, samples, edge);
  }

  // Only transform block edges count, on a grid of 8 chroma samples.
  void filter_chroma(const SampleArray& samples, int c_idx) const {
    const int scale = is_vertical_ ? samples.sub_width : samples.sub_height;
    if (p_.chroma == nullptr || q_.chroma == nullptr || p_.chroma == q_.chroma || position_ / scale % 8 != 0) return;
    const TransformUnit &p = *p_.chroma, &q = *q_.chroma;
    EdgeSegment edge = segment(samples, p, q, is_vvc_ ? c_idx : 0);
    if (!is_vvc_) edge.qp = hevc_qp_c(parameters_.format.chroma, edge.qp + parameters_.chroma_qp_offset[c_idx - 1]);
    edge.bs = chroma_strength(p, q, c_idx);
    const bool is_large = is_vvc_ && size_across(p) / scale >= 8 && size_across(q) / scale >= 8;
    edge.max_filter_length_p = edge.max_filter_length_q = is_large ? 3 : 1;
    if (edge.bs == 2 || (edge.bs == 1 && is_large)) filter_chroma_edge(parameters_, slice_, samples, c_idx, edge);
  }

 private:
  static bool has(const TransformUnit& unit, int flags) { return (unit.flags & flags) != 0; }
  [[nodiscard]] bool is_on_ctb_boundary() const { return position_ % (1 << parameters_.log2_ctu_size) == 0; }
  [[nodiscard]] int size_across(const TransformUnit& unit) const { return is_vertical_ ? unit.width : unit.height; }

  [[nodiscard]] EdgeSegment segment(const SampleArray& samples, const TransformUnit& p, const TransformUnit& q,
                                    int qp_index) const {
    constexpr int kKept = TransformUnit::kPalette | TransformUnit::kUnfiltered;
    EdgeSegment edge{};
    edge.x_q = x_q_ / samples.sub_width;
    edge.y_q = y_q_ / samples.sub_height;
    edge.is_vertical = is_vertical_;
    edge.qp = (q.qp[qp_index] + p.qp[qp_index] + 1) >> 1;
    edge.on_ctb_top = !is_vertical_ && is_on_ctb_boundary();
    edge.keep_p = has(p, kKept);
    edge.keep_q = has(q, kKept);
    return edge;
  }

  // Of 8.8.3.3 and 8.8.3.4, for the side that `unit` lies on.
  [[nodiscard]] int luma_filter_length(const TransformUnit& unit, const TransformUnit& other) const {
    if (&unit == &other) {  // a sub-block edge, which keeps clear of the transform block's own
      const int before = position_ - (is_vertical_ ? unit.x : unit.y), after = size_across(unit) - before;
      if (before == 4 || after == 4) return 1;
      return before == 8 || after == 8 ? 2 : 3;
    }
    if (size_across(unit) <= 4 || size_across(other) <= 4) return 1;
    const int length = size_across(unit) >= 32 ? 7 : 3;
    return has(unit, TransformUnit::kSubBlockMotion) ? std::min(5, length) : length;
  }

  // bS, 8.8.3.5.
  [[nodiscard]] int luma_strength(const TransformUnit& p, const TransformUnit& q) const {
    const bool is_transform_edge = &p != &q;
    if (!is_transform_edge) return !is_vvc_ || has(q, TransformUnit::kSubBlockMotion) ? motion_strength() : 0;
    const auto either = [&](int flags) { return has(p, flags) || has(q, flags); };
    if (has(p, TransformUnit::kBdpcmLuma) && has(q, TransformUnit::kBdpcmLuma)) return 0;
    if (either(TransformUnit::kIntra | TransformUnit::kCombined)) return 2;
    if (either(TransformUnit::kCodedY)) return 1;
    if (has(p, TransformUnit::kPalette) != has(q, TransformUnit::kPalette)) return 1;  // CuPredMode differs
    return motion_strength();
  }

  static int chroma_strength(const TransformUnit& p, const TransformUnit& q, int c_idx) {
    const auto either = [&](int flags) { return has(p, flags) || has(q, flags); };
    if (has(p, TransformUnit::kBdpcmChroma) && has(q, TransformUnit::kBdpcmChroma)) return 0;
    if (either(TransformUnit::kIntra | TransformUnit::kCombined)) return 2;
    return either(c_idx == 1 ? TransformUnit::kCodedCb : TransformUnit::kCodedCr) ? 1 : 0;
  }

  [[nodiscard]] int motion_strength() const {
    if (p_.inter == nullptr || q_.inter == nullptr) return 0;
    const InterBlock &p = *p_.inter, &q = *q_.inter;
    // Inside one block, only affine motion has edges, and they are 8 samples apart.
    if (&p == &q && (q.kind != InterKind::kAffine || (position_ - (is_vertical_ ? q.x : q.y)) % 8 != 0)) return 0;
    const bool p_is_ibc = p.kind == InterKind::kBlockCopy, q_is_ibc = q.kind == InterKind::kBlockCopy;
    if (p_is_ibc != q_is_ibc) return 1;  // CuPredMode differs
    if (p_is_ibc) return are_apart(parameters_.codec, p.mv[0], q.mv[0]) ? 1 : 0;
    const BlockMotion of_p = stored_motion(picture_, p, x_p_, y_p_), of_q = stored_motion(picture_, q, x_q_, y_q_);
    return moves_differently(parameters_.codec, of_p, of_q) ? 1 : 0;
  }

  const PictureView& picture_;
  const PictureParameters& parameters_;
  const SliceParameters& slice_;
  const bool is_vvc_, is_vertical_;
  const int x_q_, y_q_, x_p_, y_p_;  // the luma samples q0 and p0 of the first line
  const int position_;               // the edge's column or row
  const Covering &p_, &q_;
};

// The picture's own left and top edges are never filtered.
void filter_one_direction(const PictureView& picture, const CoveringMap& map, bool is_vertical, const Planes& planes) {
  const FrameFormat& format = picture.parameters->format;
  for (int y = is_vertical ? 0 : 4; y < format.height; y += 4) {
    for (int x = is_vertical ? 4 : 0; x < format.width; x += 4) {
      const BlockEdge edge(picture, map, is_vertical, x, y);
      if (!edge.may_be_filtered()) continue;
      edge.filter_luma({format, planes, 0});
      for (int c_idx = 1; c_idx < format.planes(); ++c_idx) edge.filter_chroma({format, planes, c_idx}, c_idx);
    }
  }
}

}  // namespace
}  // namespace warpdec::deblock::ref

namespace warpdec {

void deblock_ref(const PictureView& picture, const Planes& planes) {
  const deblock::ref::CoveringMap map(picture);
  for (const bool is_vertical : {true, false}) deblock::ref::filter_one_direction(picture, map, is_vertical, planes);
}

}  // namespace warpdec
