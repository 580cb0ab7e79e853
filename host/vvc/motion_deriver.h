// The second pass over a picture: derives motion vectors (H.266 8.5.2 to 8.5.5) and emits the InterBlocks.
#pragma once

#include <span>

#include "device/picture_packet.h"
#include "host/vvc/coded_picture.h"
#include "host/vvc/motion_history.h"
#include "host/vvc/motion_syntax.h"
#include "host/vvc/temporal_motion.h"

namespace warpdec::vvc {

// Its methods are spread over files by the kind of prediction.
class MotionDeriver {
 public:
  MotionDeriver(const CodedPicture& picture, MotionSyntax& syntax, PicturePacket& packet,
                std::span<const StoredMotion* const> collocated, StoredMotion* own);

  // Rows of CTUs come from the top, each from the left. Ctu::inter counts in the syntax's units before, and in the
  // packet's blocks after.
  void derive_ctu(uint32_t address);

 private:
  static constexpr int kMaxMergeCandidates = 6;

  struct Point {
    int x, y;
  };

  // An affine candidate: `motion` gives the references and the weights.
  struct AffineMotion {
    Motion motion = kNoMotion;
    int points = 2;
    Mv mv[2][3] = {};
  };

  static Point position_of(const InterUnit& unit, Side side) {
    const bool is_left = side <= kA2 || side == kB2;
    return {is_left ? unit.x - 1 : unit.x + (side == kB0 ? unit.width : (side == kB1 ? unit.width - 1 : 0)),
            side > kA2 ? unit.y - 1 : unit.y + (side == kA0 ? unit.height : (side == kA1 ? unit.height - 1 : 0))};
  }

  // The inter-coded neighbour on a side, or null.
  [[nodiscard]] const InterUnit* neighbour(const InterUnit& unit, Side side) const {
    const InterUnit& other = syntax_.units[unit.neighbour[side]];
    return other.mode == InterMode::kBlockCopy ? nullptr : &other;
  }

  // The same for merging, which may not look inside the unit's own merge estimation region.
  [[nodiscard]] const InterUnit* merge_neighbour(const InterUnit& unit, Side side) const {
    const Point at = position_of(unit, side);
    return ((at.x ^ unit.x) | (at.y ^ unit.y)) >> log2_merge_region_ == 0 ? nullptr : neighbour(unit, side);
  }

  // The motion that `other`, the unit's neighbour on a side, has there.
  [[nodiscard]] Motion motion_beside(const InterUnit& unit, Side side, const InterUnit* other) const {
    if (other == nullptr) return kNoMotion;
    return other->mode < InterMode::kGeometric ? other->motion : varying_motion(*other, position_of(unit, side));
  }

  [[nodiscard]] const MotionReference& reference(const Motion& motion, int list) const {
    return references_[list][motion.ref_idx[list]];
  }

  [[nodiscard]] uint64_t tags_of(const Motion& motion) const {
    return cell_tags_[0][1 + motion.ref_idx[0]] | cell_tags_[1][1 + motion.ref_idx[1]];
  }

  [[nodiscard]] uint64_t cell_of(const Motion& motion) const {
    return tags_of(motion) | cell::compress(cell::components(motion.mv[0], motion.mv[1]));
  }

  // motion_deriver.cc
  void prefetch_collocated(uint32_t address) const;
  void begin_slice(int index);
  void derive(InterUnit& unit);
  [[nodiscard]] Motion varying_motion(const InterUnit& unit, Point at) const;
  void finish_translation(InterUnit& unit);
  InterBlock& add_block(int x, int y, int width, int height, const Motion& motion);
  bool temporal_vector(const InterUnit& unit, int list, int ref_idx, bool tries_centre, Mv& mv) const;
  [[nodiscard]] Motion temporal_candidate(const InterUnit& unit, bool tries_centre) const;

  // merge_motion.cc
  void list_merge_candidates(const InterUnit& unit, int last, Motion* candidates) const;
  void derive_merge(InterUnit& unit);
  void add_merge_difference(Motion& motion, Mv offset) const;
  void derive_geometric(InterUnit& unit);
  static Motion geometric_motion(const InterUnit& unit, int partition);

  // predicted_motion.cc
  [[nodiscard]] int list_with_reference(const Motion& motion, int list, const MotionReference& target) const;
  bool spatial_predictor(const InterUnit& unit, int list, std::initializer_list<Side> sides, Mv& mv) const;
  [[nodiscard]] Mv predictor(const InterUnit& unit, int list) const;
  void affine_predictor(const InterUnit& unit, int list, Mv* points) const;
  void derive_predicted(InterUnit& unit);
  void derive_predicted_affine(InterUnit& unit);

  // affine_motion.cc
  void derive_sub_block_merge(InterUnit& unit);
  [[nodiscard]] AffineMotion affine_merge_candidate(const InterUnit& unit, int index) const;
  void inherit_points(const InterUnit& unit, const InterUnit& other, int list, Mv* points) const;
  void finish_affine(InterUnit& unit, const AffineMotion& affine);

  // sub_block_temporal_motion.cc
  bool find_sub_block_temporal(InterUnit& unit) const;
  [[nodiscard]] uint64_t shifted_cell(const InterUnit& unit, int x, int y) const;
  [[nodiscard]] Motion sub_block_motion(uint64_t cell, const Motion& otherwise) const;
  void finish_sub_block_temporal(InterUnit& unit);

  const CodedPicture& picture_;
  const Sps& sps_;
  MotionSyntax& syntax_;
  PicturePacket& packet_;
  std::span<const StoredMotion* const> stored_;
  StoredMotion* own_;
  int log2_merge_region_;

  int slice_index_ = -1;
  const CodedSlice* slice_ = nullptr;
  int lists_ = 0;  // 1 in a P slice, 2 in a B slice
  // Where temporal candidates end: the picture, or the subpicture that is treated as one.
  int right_ = 0, bottom_ = 0;
  MotionReference references_[2][kMaxActiveReferences] = {};
  uint64_t cell_tags_[2][1 + kMaxActiveReferences] = {};  // by 1 + ref_idx
  CollocatedMotion collocated_;
  History<Motion> history_;
};

}  // namespace warpdec::vvc
