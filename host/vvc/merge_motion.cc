// Merge mode (H.266 8.5.2.2 to 8.5.2.7) and the geometric partitions built on it (8.5.4).
#include "host/vvc/motion_deriver.h"

namespace warpdec::vvc {
namespace {

Motion pairwise_average(const Motion& first, const Motion& second) {
  Motion average = kNoMotion;
  for (int list = 0; list < 2; ++list) {
    const Motion& source = first.uses(list) ? first : second;
    average.ref_idx[list] = source.ref_idx[list];
    average.mv[list] = source.mv[list];
    if (first.uses(list) && second.uses(list)) {
      average.mv[list] = {round_mv(first.mv[list].x + second.mv[list].x, 1),
                          round_mv(first.mv[list].y + second.mv[list].y, 1)};
    }
  }
  average.half_sample = first.half_sample && second.half_sample;
  return average;
}

}  // namespace

// Fills the list up to the entry `last`, and no further than it must.
void MotionDeriver::list_merge_candidates(const InterUnit& unit, int last, Motion* candidates) const {
  int count = 0;
  // Returns whether the list is long enough.
  const auto offer = [&](const Motion& motion, bool is_new) {
    candidates[count] = motion;
    count += is_new ? 1 : 0;
    return count > last;
  };
  const auto beside = [&](Side side) { return motion_beside(unit, side, merge_neighbour(unit, side)); };

  const Motion b1 = beside(kB1);
  if (offer(b1, b1.exists())) return;
  const Motion a1 = beside(kA1);
  if (offer(a1, a1.exists() && !a1.moves_like(b1))) return;
  if (const Motion b0 = beside(kB0); offer(b0, b0.exists() && !b0.moves_like(b1))) return;
  if (const Motion a0 = beside(kA0); offer(a0, a0.exists() && !a0.moves_like(a1))) return;
  if (count < 4) {
    if (const Motion b2 = beside(kB2); offer(b2, b2.exists() && !b2.moves_like(a1) && !b2.moves_like(b1))) return;
  }
  if (const Motion temporal = temporal_candidate(unit, true); offer(temporal, temporal.exists())) return;
  for (int i = 0; i < history_.size() && count < sps_.max_num_merge_cand - 1; ++i) {
    const Motion& motion = history_.newest(i);
    if (offer(motion, i >= 2 || !(motion.moves_like(a1) || motion.moves_like(b1)))) return;
  }
  if (count > 1 && offer(pairwise_average(candidates[0], candidates[1]), true)) return;

  const std::array<int, 2>& active = slice_->header.num_ref_idx_active;
  const int references = lists_ == 2 ? std::min(active[0], active[1]) : active[0];
  for (int i = 0; count <= last; ++i) {
    Motion zero = kNoMotion;
    std::fill_n(zero.ref_idx, lists_, static_cast<int8_t>(i < references ? i : 0));
    candidates[count++] = zero;
  }
}

void MotionDeriver::derive_merge(InterUnit& unit) {
  Motion candidates[kMaxMergeCandidates];
  list_merge_candidates(unit, unit.index[0], candidates);
  const Mv offset = unit.motion.mv[0];
  Motion& motion = unit.motion = candidates[unit.index[0]];
  if (unit.mode == InterMode::kMergeWithDifference) add_merge_difference(motion, offset);
  // 4x8 and 8x4 blocks have one reference at most.
  if (unit.width + unit.height == 12 && motion.is_bi()) {
    motion.ref_idx[1] = -1;
    motion.mv[1] = {};
    motion.bcw_idx = 0;
  }
  finish_translation(unit);
}

// The offset belongs to the farther reference, and is scaled or mirrored for the nearer.
void MotionDeriver::add_merge_difference(Motion& motion, Mv offset) const {
  Mv offsets[2] = {offset, offset};
  if (motion.is_bi() && reference(motion, 0).distance != reference(motion, 1).distance) {
    const int near_list = std::abs(reference(motion, 0).distance) >= std::abs(reference(motion, 1).distance) ? 1 : 0;
    const MotionReference& nearer = reference(motion, near_list);
    const MotionReference& farther = reference(motion, 1 - near_list);
    if (!nearer.long_term && !farther.long_term) {
      offsets[near_list] = scale_mv(offset, farther.distance, nearer.distance);
    } else if (int64_t{nearer.distance} * farther.distance <= 0) {
      offsets[near_list] = {-offset.x, -offset.y};
    }
  }
  for (int list = 0; list < 2; ++list) {
    if (motion.uses(list))
      motion.mv[list] = clip_mv({motion.mv[list].x + offsets[list].x, motion.mv[list].y + offsets[list].y});
  }
}

void MotionDeriver::derive_geometric(InterUnit& unit) {
  Motion candidates[kMaxMergeCandidates];
  list_merge_candidates(unit, std::max(unit.index[0], unit.index[1]), candidates);
  InterBlock& block = add_block(unit.x, unit.y, unit.width, unit.height, kNoMotion);
  block.kind = InterKind::kGeometric;
  block.gpm_partition = unit.gpm_partition;
  for (int partition = 0; partition < 2; ++partition) {
    // Each partition takes one list of its candidate: that of the index's parity, if it can.
    const Motion& candidate = candidates[unit.index[partition]];
    const int parity = unit.index[partition] & 1;
    const int list = candidate.uses(parity) ? parity : 1 - parity;
    unit.gpm_list[partition] = list;
    unit.motion.ref_idx[partition] = candidate.ref_idx[list];
    unit.motion.mv[partition] = block.mv[partition] = candidate.mv[list];
    block.ref[partition] = reference(candidate, list).slot;
  }
  if (unit.gpm_list[0] == unit.gpm_list[1]) block.flags |= InterBlock::kPartitionsShareList;

  if (own_ == nullptr) return;
  const uint64_t cells[3] = {cell_of(geometric_motion(unit, 0)), cell_of(geometric_motion(unit, 1)),
                             cell_of(geometric_motion(unit, 2))};
  const GpmLine line = gpm_line(unit.gpm_partition, unit.width, unit.height);
  store_cells(*own_, unit.x, unit.y, unit.width, unit.height,
              [&](int x, int y) { return cells[line.stored_motion(x - unit.x, y - unit.y)]; });
}

// `partition` is 2 for both; the second then wins a list that they share.
Motion MotionDeriver::geometric_motion(const InterUnit& unit, int partition) {
  Motion motion = kNoMotion;
  for (int i = 0; i < 2; ++i) {
    if (partition == 1 - i) continue;
    motion.ref_idx[unit.gpm_list[i]] = unit.motion.ref_idx[i];
    motion.mv[unit.gpm_list[i]] = unit.motion.mv[i];
  }
  return motion;
}

}  // namespace warpdec::vvc
