// Sub-block temporal motion prediction (SbTMVP), H.266 8.5.5.3 and 8.5.5.4.
#include "host/vvc/motion_deriver.h"

namespace warpdec::vvc {

// Sets the unit's shift and centre motion. Returns whether there is a candidate.
bool MotionDeriver::find_sub_block_temporal(InterUnit& unit) const {
  if (!sps_.sbtmvp_enabled_flag || !collocated_.exists()) return false;
  const Motion left = motion_beside(unit, kA1, merge_neighbour(unit, kA1));
  unit.shift = {0, 0};
  for (int list = 1; list >= 0; --list) {
    if (!left.uses(list) || reference(left, list).slot != slice_->collocated_slot) continue;
    unit.shift = {static_cast<int16_t>(round_mv(left.mv[list].x, 4)),
                  static_cast<int16_t>(round_mv(left.mv[list].y, 4))};
  }
  unit.motion = sub_block_motion(shifted_cell(unit, unit.width / 2, unit.height / 2), kNoMotion);
  return unit.motion.exists();
}

// The collocated cell for the sample (x, y) of the unit. It stays within the CTU and one more column.
uint64_t MotionDeriver::shifted_cell(const InterUnit& unit, int x, int y) const {
  const int size = 1 << sps_.log2_ctu_size;
  const int left = unit.x & -size;
  const int top = unit.y & -size;
  return collocated_.at(clip3(left, std::min(right_ - 1, left + size + 3), unit.x + x + unit.shift.x),
                        clip3(top, std::min(bottom_ - 1, top + size - 1), unit.y + y + unit.shift.y));
}

Motion MotionDeriver::sub_block_motion(uint64_t cell, const Motion& otherwise) const {
  Motion motion = kNoMotion;
  for (int list = 0; list < lists_; ++list) {
    if (collocated_.predict_sub_block(cell, list, references_[list][0], motion.mv[list])) motion.ref_idx[list] = 0;
  }
  return motion.exists() ? motion : otherwise;
}

// Sub-blocks of equal motion are joined, first along each row and then with an equal run in the row above. Positions in
// a scaled reference are rounded block by block, so there they stay apart.
void MotionDeriver::finish_sub_block_temporal(InterUnit& unit) {
  unit.mode = InterMode::kSubBlockTemporal;
  const bool joins = !references_[0][0].scaled && !(lists_ == 2 && references_[1][0].scaled);
  const int columns = unit.width / 8;
  const uint32_t first_block = packet_.inter.size();
  uint32_t starts_at[16] = {};  // by column: the last block that began there
  Motion motions[16];           // and its motion
  uint64_t last_cell = 0;
  Motion last_motion = unit.motion;

  for (int y = 0; y < unit.height; y += 8) {
    const auto emit_run = [&](int first, int end, const Motion& motion) {
      const int x = unit.x + 8 * first;
      const int width = 8 * (end - first);
      if (joins && y > 0 && starts_at[first] >= first_block && starts_at[first] < packet_.inter.size()) {
        InterBlock& above = packet_.inter[starts_at[first]];
        if (above.x == x && above.width == width && above.y + above.height == unit.y + y &&
            motions[first].moves_like(motion)) {
          above.height += 8;
          return;
        }
      }
      starts_at[first] = packet_.inter.size();
      motions[first] = motion;
      add_block(x, unit.y + y, width, 8, motion);
    };
    int run_start = 0;
    for (int column = 0; column < columns; ++column) {
      const uint64_t cell = shifted_cell(unit, 8 * column + 4, y + 4);
      if (cell == last_cell && joins) continue;
      const Motion motion = sub_block_motion(cell, unit.motion);
      if (column > 0 && !(joins && motion.moves_like(last_motion))) {
        emit_run(run_start, column, last_motion);
        run_start = column;
      }
      last_cell = cell;
      last_motion = motion;
    }
    emit_run(run_start, columns, last_motion);
  }

  if (own_ == nullptr) return;
  for (uint32_t i = first_block; i < packet_.inter.size(); ++i) {
    const InterBlock& block = packet_.inter[i];
    const Motion motion{
        {block.mv[0], block.mv[1]}, {std::min<int8_t>(block.ref[0], 0), std::min<int8_t>(block.ref[1], 0)}, 0, false};
    const uint64_t cell = cell_of(motion);
    store_cells(*own_, block.x, block.y, block.width, block.height, [cell](int /*x*/, int /*y*/) { return cell; });
  }
}

}  // namespace warpdec::vvc
