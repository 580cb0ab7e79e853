#include "host/vvc/inter_syntax.h"

#include <algorithm>

namespace warpdec::vvc {
namespace {

// The short-term entry of a list that is nearest to the picture on one side of it, or -1.
int nearest_reference(const CodedPicture& picture, const CodedSlice& slice, int list, int side) {
  int best = -1;
  int64_t best_distance = 0;
  for (int i = 0; i < slice.header.num_ref_idx_active[list]; ++i) {
    const ActiveReference& reference = slice.references[list][i];
    const int64_t distance = side * (int64_t{reference.poc} - picture.poc);
    if (reference.long_term || distance <= 0 || (best >= 0 && distance >= best_distance)) continue;
    best = i;
    best_distance = distance;
  }
  return best;
}

// `__restrict` spares reading the area and the edge's origin again after each store.
void describe_place(const Area& area, const NeighbourEdge& edge, InterUnit& __restrict unit) {
  unit.x = area.x;
  unit.y = area.y;
  unit.width = area.width;
  unit.height = area.height;
  unit.neighbour[kA0] = edge.a0(area).motion;
  unit.neighbour[kA1] = edge.a1(area).motion;
  unit.neighbour[kA2] = edge.left(area).motion;
  unit.neighbour[kB0] = edge.b0(area).motion;
  unit.neighbour[kB1] = edge.b1(area).motion;
  unit.neighbour[kB2] = edge.b2(area).motion;
  unit.neighbour[kB3] = edge.above(area).motion;
}

}  // namespace

bool has_no_backward_references(const CodedPicture& picture, const CodedSlice& slice) {
  for (int list = 0; list < 2; ++list) {
    for (int i = 0; i < slice.header.num_ref_idx_active[list]; ++i) {
      if (slice.references[list][i].poc > picture.poc) return false;
    }
  }
  return true;
}

InterReader::InterReader(ArithmeticDecoder& decoder, Contexts& contexts, const CodedPicture& picture,
                         MotionSyntax& motion)
    : decoder_(decoder),
      contexts_(contexts),
      picture_(picture),
      sps_(picture.sps()),
      motion_(motion),
      format_(frame_format(picture.pps())),
      block_vectors_(motion) {}

void InterReader::begin_slice(const CodedSlice& slice, const NeighbourEdge& edge, uint32_t unit_tag) {
  slice_ = &slice;
  edge_ = &edge;
  unit_tag_ = unit_tag;
  no_backward_references_ = has_no_backward_references(picture_, slice);
  find_symmetric_references();
}

// H.266 8.3.5.
void InterReader::find_symmetric_references() {
  symmetric_ref_idx_[0] = symmetric_ref_idx_[1] = -1;
  if (!sps_.smvd_enabled_flag || picture_.header.mvd_l1_zero_flag) return;
  for (const int side : {-1, 1}) {
    const int first = nearest_reference(picture_, *slice_, 0, side);
    const int second = nearest_reference(picture_, *slice_, 1, -side);
    if (first < 0 || second < 0) continue;
    symmetric_ref_idx_[0] = first;
    symmetric_ref_idx_[1] = second;
    return;
  }
}

void InterReader::read(CodingUnit& cu) {
  cu.inter_unit = motion_.units.size() | unit_tag_;
  InterUnit& unit = *motion_.units.extend(1);
  describe_place(cu.area, *edge_, unit);
  unit.motion = kNoMotion;

  cu.merged = cu.skipped || flag(contexts_.general_merge_flag);
  if (cu.mode == PredMode::kBlockCopy) {
    read_block_copy(cu, unit);
  } else if (cu.merged) {
    read_merge(cu, unit);
  } else {
    read_motion_differences(cu, unit);
  }
}

void InterReader::read_block_copy(CodingUnit& cu, InterUnit& unit) {
  Mv vector{};
  if (cu.merged) {
    vector =
        block_vectors_.candidate(cu.area, *edge_, read_index(contexts_.merge_idx, sps_.max_num_ibc_merge_cand - 1));
  } else {
    const Mv difference = read_mvd();
    const int index = sps_.max_num_ibc_merge_cand > 1 && flag(contexts_.mvp_flag) ? 1 : 0;
    const int shift = sps_.amvr_enabled_flag && difference != Mv{} && flag(contexts_.amvr_precision_idx[1]) ? 6 : 4;
    vector =
        add_difference(round_to_precision(block_vectors_.candidate(cu.area, *edge_, index), shift), difference, shift);
  }
  block_vectors_.remember(cu.area, vector);
  unit.mode = InterMode::kBlockCopy;
  unit.motion.mv[0] = vector;
  cu.block_vector = locate_block_copy(cu.area, vector, format_, sps_.log2_ctu_size);
}

int InterReader::sub_block_context(const Area& area) const {
  return edge_->left(area).is(Neighbour::kSubBlockMotion) + edge_->above(area).is(Neighbour::kSubBlockMotion);
}

void InterReader::read_merge(CodingUnit& cu, InterUnit& unit) {
  const int shorter = std::min(cu.area.width, cu.area.height);
  const int longer = std::max(cu.area.width, cu.area.height);
  const int sub_block_candidates = picture_.header.max_num_subblock_merge_cand;
  if (sub_block_candidates > 0 && shorter >= 8 && flag(contexts_.merge_subblock_flag[sub_block_context(cu.area)])) {
    cu.sub_block_motion = true;
    unit.mode = InterMode::kSubBlockMerge;
    unit.index[0] = read_index(contexts_.merge_subblock_idx, sub_block_candidates - 1);
    return;
  }
  const bool may_combine = sps_.ciip_enabled_flag && !cu.skipped && shorter * longer >= 64;
  const bool may_partition =
      sps_.gpm_enabled_flag && slice_->header.slice_type == SliceType::kB && shorter >= 8 && longer < 8 * shorter;
  if (longer > 64 || !(may_combine || may_partition) || flag(contexts_.regular_merge_flag[cu.skipped ? 0 : 1])) {
    read_regular_merge(unit);
  } else if (may_combine && (!may_partition || flag(contexts_.ciip_flag))) {
    cu.combined = true;
    unit.mode = InterMode::kCombined;
    unit.index[0] = read_index(contexts_.merge_idx, sps_.max_num_merge_cand - 1);
  } else {
    unit.mode = InterMode::kGeometric;
    unit.gpm_partition = decoder_.bypass_bits(6);
    unit.index[0] = read_index(contexts_.merge_idx, sps_.max_num_gpm_merge_cand - 1);
    const int second = read_index(contexts_.merge_idx, sps_.max_num_gpm_merge_cand - 2);
    unit.index[1] = second + (second >= unit.index[0] ? 1 : 0);
  }
}

void InterReader::read_regular_merge(InterUnit& unit) {
  if (!sps_.mmvd_enabled_flag || !flag(contexts_.mmvd_merge_flag)) {
    unit.mode = InterMode::kMerge;
    unit.index[0] = read_index(contexts_.merge_idx, sps_.max_num_merge_cand - 1);
    return;
  }
  unit.mode = InterMode::kMergeWithDifference;
  unit.index[0] = sps_.max_num_merge_cand > 1 && flag(contexts_.mmvd_cand_flag) ? 1 : 0;
  const int distance = (picture_.header.mmvd_fullpel_only_flag ? 16 : 4) << read_index(contexts_.mmvd_distance_idx, 7);
  const uint32_t direction = decoder_.bypass_bits(2);
  const int offset = (direction & 1) != 0 ? -distance : distance;
  unit.motion.mv[0] = direction < 2 ? Mv{offset, 0} : Mv{0, offset};
}

void InterReader::read_motion_differences(CodingUnit& cu, InterUnit& unit) {
  Motion& motion = unit.motion;
  bool bi = false;
  int only_list = 0;
  if (slice_->header.slice_type == SliceType::kB) {
    const int log2_samples = cu.log2_width + cu.log2_height;
    bi = log2_samples > 5 && flag(contexts_.inter_pred_idc[7 - ((1 + log2_samples) >> 1)]);
    if (!bi && flag(contexts_.inter_pred_idc[5])) only_list = 1;
  }
  const bool affine = sps_.affine_enabled_flag && std::min(cu.log2_width, cu.log2_height) >= 4 &&
                      flag(contexts_.inter_affine_flag[sub_block_context(cu.area)]);
  const int points = !affine ? 1 : (sps_.six_param_affine_enabled_flag && flag(contexts_.cu_affine_type_flag) ? 3 : 2);
  const bool symmetric = bi && !affine && symmetric_ref_idx_[0] >= 0 && flag(contexts_.sym_mvd_flag);

  PointDifferences differences{};
  bool any_difference = false;
  for (int list = only_list; list <= (bi ? 1 : only_list); ++list) {
    motion.ref_idx[list] = static_cast<int8_t>(symmetric ? symmetric_ref_idx_[list] : read_ref_idx(list));
    if (list == 1 && symmetric) {
      differences.mv[1][0] = {-differences.mv[0][0].x, -differences.mv[0][0].y};
    } else if (list == 0 || !bi || !picture_.header.mvd_l1_zero_flag) {
      for (int point = 0; point < points; ++point) {
        differences.mv[list][point] = read_mvd();
        any_difference |= differences.mv[list][point] != Mv{};
      }
    }
    unit.index[list] = flag(contexts_.mvp_flag) ? 1 : 0;
  }
  const bool adapts = any_difference && (affine ? sps_.affine_amvr_enabled_flag : sps_.amvr_enabled_flag);
  unit.amvr_shift = adapts ? read_amvr_shift(affine) : 2;
  motion.half_sample = unit.amvr_shift == 3;

  if (bi && sps_.bcw_enabled_flag && cu.log2_width + cu.log2_height >= 8) {
    const ActiveReference& first = slice_->references[0][motion.ref_idx[0]];
    const ActiveReference& second = slice_->references[1][motion.ref_idx[1]];
    if (!first.luma_weighted && !first.chroma_weighted && !second.luma_weighted && !second.chroma_weighted) {
      motion.bcw_idx = read_index(contexts_.bcw_idx, no_backward_references_ ? 4 : 2);
    }
  }

  if (affine) {
    cu.sub_block_motion = true;
    unit.mode = InterMode::kAffine;
    unit.points = points;
    unit.extra = motion_.points.size();
    motion_.points.push_back(differences);
  } else {
    unit.mode = symmetric ? InterMode::kSymmetric : InterMode::kPredicted;
    motion.mv[0] = differences.mv[0][0];
    motion.mv[1] = differences.mv[1][0];
  }
}

int InterReader::read_amvr_shift(bool affine) {
  if (!flag(contexts_.amvr_flag[affine ? 1 : 0])) return 2;
  if (affine) return flag(contexts_.amvr_precision_idx[2]) ? 4 : 0;
  if (!flag(contexts_.amvr_precision_idx[0])) return 3;
  return flag(contexts_.amvr_precision_idx[1]) ? 6 : 4;
}

int InterReader::read_ref_idx(int list) {
  const int most = slice_->header.num_ref_idx_active[list] - 1;
  return most > 0 && flag(contexts_.ref_idx[0]) ? 1 + read_index(contexts_.ref_idx[1], most - 1) : 0;
}

Mv InterReader::read_mvd() {
  const bool has_x = flag(contexts_.abs_mvd_greater0_flag);
  const bool has_y = flag(contexts_.abs_mvd_greater0_flag);
  const bool large_x = has_x && flag(contexts_.abs_mvd_greater1_flag);
  const bool large_y = has_y && flag(contexts_.abs_mvd_greater1_flag);
  const auto read_component = [this](bool large) {
    int magnitude = 1;
    if (large) {
      // abs_mvd_minus2 is a first-order Exp-Golomb code, limited to 15 ones and then 17 bits.
      const int ones = decoder_.bypass_unary(15);
      magnitude = (2 << ones) + static_cast<int>(decoder_.bypass_bits(ones == 15 ? 17 : ones + 1));
    }
    return decoder_.bypass() ? -magnitude : magnitude;
  };
  const int x = has_x ? read_component(large_x) : 0;
  return {x, has_y ? read_component(large_y) : 0};
}

}  // namespace warpdec::vvc
