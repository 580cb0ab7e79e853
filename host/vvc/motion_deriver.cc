#include "host/vvc/motion_deriver.h"

#include "host/vvc/inter_syntax.h"

namespace warpdec::vvc {

MotionDeriver::MotionDeriver(const CodedPicture& picture, MotionSyntax& syntax, PicturePacket& packet,
                             std::span<const StoredMotion* const> collocated, StoredMotion* own)
    : picture_(picture),
      sps_(picture.sps()),
      syntax_(syntax),
      packet_(packet),
      stored_(collocated),
      own_(own),
      log2_merge_region_(sps_.log2_parallel_merge_level) {}

void MotionDeriver::derive_ctu(uint32_t address) {
  Ctu& ctu = packet_.ctus[address];
  const int column = static_cast<int>(address % packet_.parameters.ctu_columns);
  if (ctu.slice != slice_index_) begin_slice(ctu.slice);
  if (picture_.pps().tiles.columns.tile_begin(column) == column) history_.clear();
  prefetch_collocated(address + 1);
  const Range units = ctu.inter;
  ctu.inter.begin = packet_.inter.size();
  for (uint32_t i = units.begin; i < units.end; ++i) derive(syntax_.units[i]);
  ctu.inter.end = packet_.inter.size();
}

void MotionDeriver::prefetch_collocated(uint32_t address) const {
  const uint32_t columns = packet_.parameters.ctu_columns;
  const int size = 1 << sps_.log2_ctu_size;
  collocated_.prefetch(static_cast<int>(address % columns) * size, static_cast<int>(address / columns) * size, size);
}

void MotionDeriver::begin_slice(int index) {
  slice_index_ = index;
  slice_ = &picture_.slices[index];
  const SliceHeader& header = slice_->header;
  lists_ = header.slice_type == SliceType::kB ? 2 : 1;
  right_ = packet_.slices[index].clamp_right;
  bottom_ = packet_.slices[index].clamp_bottom;
  for (int list = 0; list < 2; ++list) {
    for (int i = 0; i < header.num_ref_idx_active[list]; ++i) {
      const ActiveReference& entry = slice_->references[list][i];
      references_[list][i] = {order_distance(picture_.poc, entry.poc), static_cast<int8_t>(entry.slot), entry.long_term,
                              entry.scaled, entry.luma_weighted || entry.chroma_weighted};
      cell_tags_[list][1 + i] = cell::tag(list, entry.slot, entry.long_term);
    }
  }
  collocated_ = {};
  const int slot = slice_->collocated_slot;
  const StoredMotion* stored = slot >= 0 && slot < std::ssize(stored_) ? stored_[slot] : nullptr;
  const FrameFormat& format = packet_.parameters.format;
  if (stored != nullptr && stored->columns == format.width / 8 && stored->rows == format.height / 8) {
    collocated_ = {*stored, has_no_backward_references(picture_, *slice_), header.collocated_from_l0_flag};
  }
}

void MotionDeriver::derive(InterUnit& unit) {
  switch (unit.mode) {
    case InterMode::kMerge:
    case InterMode::kMergeWithDifference:
    case InterMode::kCombined: derive_merge(unit); break;
    case InterMode::kPredicted:
    case InterMode::kSymmetric: derive_predicted(unit); break;
    case InterMode::kBlockCopy:
      add_block(unit.x, unit.y, unit.width, unit.height, unit.motion).kind = InterKind::kBlockCopy;
      break;
    case InterMode::kGeometric: derive_geometric(unit); break;
    case InterMode::kAffine: derive_predicted_affine(unit); break;
    case InterMode::kSubBlockMerge:
    case InterMode::kSubBlockTemporal: derive_sub_block_merge(unit); break;
  }
}

// Sub-block motion is worked out again for the few places that later units ask about, rather than stored for all.
Motion MotionDeriver::varying_motion(const InterUnit& unit, Point at) const {
  const int x = at.x - unit.x;
  const int y = at.y - unit.y;
  if (unit.mode == InterMode::kGeometric) {
    return geometric_motion(unit, gpm_line(unit.gpm_partition, unit.width, unit.height).stored_motion(x & ~3, y & ~3));
  }
  if (unit.mode == InterMode::kSubBlockTemporal) {
    return sub_block_motion(shifted_cell(unit, (x & ~7) + 4, (y & ~7) + 4), unit.motion);
  }
  Motion motion = unit.motion;
  const AffineModel* models = &packet_.affine[unit.extra];
  for (int list = 0; list < 2; ++list) {
    if (motion.uses(list)) motion.mv[list] = affine_mv(models[list], unit.width, unit.height, x & ~3, y & ~3);
  }
  return motion;
}

InterBlock& MotionDeriver::add_block(int x, int y, int width, int height, const Motion& motion) {
  constexpr int8_t kBcwWeight[5] = {4, 5, 3, 10, -2};
  InterBlock& block = *packet_.inter.extend(1);
  block.x = x;
  block.y = y;
  block.width = width;
  block.height = height;
  block.kind = InterKind::kTranslation;
  block.slice = slice_index_;
  block.bcw_weight = kBcwWeight[motion.bcw_idx];
  block.gpm_partition = 0;
  block.extra = 0;
  bool weighted = false;
  for (int list = 0; list < 2; ++list) {
    const int ref_idx = std::max<int>(motion.ref_idx[list], 0);
    block.ref[list] = motion.uses(list) ? references_[list][ref_idx].slot : int8_t{-1};
    block.ref_idx[list] = ref_idx;
    block.mv[list] = motion.mv[list];
    weighted |= motion.uses(list) & references_[list][ref_idx].weighted;
  }
  // Weights that the slice does not signal come to the plain average.
  block.flags = (motion.half_sample ? InterBlock::kHalfSampleFilter : 0) |
                (weighted && motion.bcw_idx == 0 ? InterBlock::kExplicitWeights : 0);
  return block;
}

void MotionDeriver::finish_translation(InterUnit& unit) {
  const Motion& motion = unit.motion;
  InterBlock& block = add_block(unit.x, unit.y, unit.width, unit.height, motion);
  if (unit.mode == InterMode::kCombined) {
    block.bcw_weight = 4;
  } else if (motion.is_bi() && motion.bcw_idx == 0 &&
             suits_refinement(unit.width, unit.height, reference(motion, 0), reference(motion, 1))) {
    if (!picture_.header.bdof_disabled_flag && unit.mode != InterMode::kSymmetric) block.flags |= InterBlock::kBdof;
    if (!picture_.header.dmvr_disabled_flag && unit.mode == InterMode::kMerge) {
      block.flags |= InterBlock::kDmvr;
      block.extra = packet_.parameters.dmvr_offsets;
      packet_.parameters.dmvr_offsets += ((unit.width + 15) >> 4) * ((unit.height + 15) >> 4);
    }
  }
  if (own_ != nullptr) {
    const uint64_t cell = cell_of(motion);
    store_cells(*own_, unit.x, unit.y, unit.width, unit.height, [cell](int /*x*/, int /*y*/) { return cell; });
  }
  // Only the unit that ends a merge estimation region enters the history.
  const int region = log2_merge_region_;
  if ((unit.x + unit.width) >> region > unit.x >> region && (unit.y + unit.height) >> region > unit.y >> region) {
    history_.add(motion, [](const Motion& a, const Motion& b) { return a.moves_like(b); });
  }
}

// H.266 8.5.2.11.
bool MotionDeriver::temporal_vector(const InterUnit& unit, int list, int ref_idx, bool tries_centre, Mv& mv) const {
  if (!collocated_.exists() || unit.width * unit.height <= 32) return false;
  const MotionReference& target = references_[list][ref_idx];
  const int x = unit.x + unit.width;
  const int y = unit.y + unit.height;
  if (x < right_ && y < bottom_ && (y ^ unit.y) >> sps_.log2_ctu_size == 0 &&
      collocated_.predict(collocated_.at(x, y), list, target, mv)) {
    return true;
  }
  return tries_centre &&
         collocated_.predict(collocated_.at(unit.x + unit.width / 2, unit.y + unit.height / 2), list, target, mv);
}

Motion MotionDeriver::temporal_candidate(const InterUnit& unit, bool tries_centre) const {
  Motion motion = kNoMotion;
  if (temporal_vector(unit, 0, 0, tries_centre, motion.mv[0])) motion.ref_idx[0] = 0;
  if (lists_ == 2 && temporal_vector(unit, 1, 0, tries_centre, motion.mv[1])) motion.ref_idx[1] = 0;
  return motion;
}

}  // namespace warpdec::vvc
