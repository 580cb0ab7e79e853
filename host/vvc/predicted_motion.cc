// Vectors coded as a predictor and a difference: H.266 8.5.2.8 to 8.5.2.10, and 8.5.5.7 for affine motion.
#include "host/vvc/motion_deriver.h"

namespace warpdec::vvc {

// Which list of `motion` points at the target picture, `list` being tried first; or -1.
int MotionDeriver::list_with_reference(const Motion& motion, int list, const MotionReference& target) const {
  for (const int tried : {list, 1 - list}) {
    if (motion.uses(tried) && reference(motion, tried).distance == target.distance) return tried;
  }
  return -1;
}

// The first neighbour of `sides` that points at the unit's reference, rounded to the unit's precision.
bool MotionDeriver::spatial_predictor(const InterUnit& unit, int list, std::initializer_list<Side> sides,
                                      Mv& mv) const {
  for (const Side side : sides) {
    const Motion motion = motion_beside(unit, side, neighbour(unit, side));
    const int found = list_with_reference(motion, list, reference(unit.motion, list));
    if (found < 0) continue;
    mv = round_to_precision(motion.mv[found], unit.amvr_shift);
    return true;
  }
  return false;
}

Mv MotionDeriver::predictor(const InterUnit& unit, int list) const {
  int to_skip = unit.index[list];
  Mv left{};
  const bool has_left = spatial_predictor(unit, list, {kA0, kA1}, left);
  if (has_left && to_skip-- == 0) return left;
  Mv mv{};
  if (spatial_predictor(unit, list, {kB0, kB1, kB2}, mv) && !(has_left && mv == left) && to_skip-- == 0) return mv;
  if (temporal_vector(unit, list, unit.motion.ref_idx[list], true, mv) && to_skip-- == 0) {
    return round_to_precision(mv, unit.amvr_shift);
  }
  for (int i = 0; i < std::min(history_.size(), 4); ++i) {
    const Motion& motion = history_.oldest(i);
    for (const int tried : {list, 1 - list}) {
      if (motion.uses(tried) && reference(motion, tried).distance == reference(unit.motion, list).distance &&
          to_skip-- == 0) {
        return round_to_precision(motion.mv[tried], unit.amvr_shift);
      }
    }
  }
  return {};
}

void MotionDeriver::derive_predicted(InterUnit& unit) {
  for (int list = 0; list < 2; ++list) {
    if (!unit.motion.uses(list)) continue;
    unit.motion.mv[list] = add_difference(predictor(unit, list), unit.motion.mv[list], unit.amvr_shift);
  }
  finish_translation(unit);
}

// Sets all three points, not yet rounded.
void MotionDeriver::affine_predictor(const InterUnit& unit, int list, Mv* points) const {
  int to_skip = unit.index[list];
  const auto inherits = [&](std::initializer_list<Side> sides) {
    for (const Side side : sides) {
      const InterUnit* other = neighbour(unit, side);
      if (other == nullptr || other->mode != InterMode::kAffine) continue;
      const int found = list_with_reference(other->motion, list, reference(unit.motion, list));
      if (found < 0) continue;
      if (to_skip-- > 0) return false;
      inherit_points(unit, *other, found, points);
      return true;
    }
    return false;
  };
  if (inherits({kA0, kA1}) || inherits({kB0, kB1, kB2})) return;

  const bool has_corner[3] = {spatial_predictor(unit, list, {kB2, kB3, kA2}, points[0]),
                              spatial_predictor(unit, list, {kB1, kB0}, points[1]),
                              spatial_predictor(unit, list, {kA1, kA0}, points[2])};
  if (has_corner[0] && has_corner[1] && (has_corner[2] || unit.points == 2) && to_skip-- == 0) return;

  // The rest of the candidates move all points alike.
  Mv mv{};
  bool found = false;
  for (int corner = 2; corner >= 0 && !found; --corner) {
    found = has_corner[corner] && to_skip-- == 0;
    mv = points[corner];
  }
  if (!found && !(temporal_vector(unit, list, unit.motion.ref_idx[list], true, mv) && to_skip == 0)) mv = {};
  std::fill_n(points, 3, mv);
}

void MotionDeriver::derive_predicted_affine(InterUnit& unit) {
  AffineMotion affine{unit.motion, unit.points};
  const PointDifferences differences = syntax_.points[unit.extra];
  for (int list = 0; list < 2; ++list) {
    if (!unit.motion.uses(list)) continue;
    Mv* points = affine.mv[list];
    affine_predictor(unit, list, points);
    for (int i = 0; i < unit.points; ++i) {
      // Later points are coded relative to the first one's difference.
      points[i] =
          add_difference(round_to_precision(points[i], unit.amvr_shift), differences.mv[list][i], unit.amvr_shift);
      if (i > 0) points[i] = add_difference(points[i], differences.mv[list][0], unit.amvr_shift);
    }
  }
  finish_affine(unit, affine);
}

}  // namespace warpdec::vvc
