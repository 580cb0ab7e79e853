// Sub-block merge mode and affine models: H.266 8.5.5.2, 8.5.5.5, 8.5.5.6 and 8.5.5.9.
#include "host/vvc/motion_deriver.h"
#include "kernels/packets/portable.h"

namespace warpdec::vvc {
namespace {

// With two points the motion is a rotation and a zoom, which fixes how it changes downward.
AffineModel model_of(const Mv* points, int count, int width, int height) {
  const auto slope = [&](int point, int length) {
    const int scale = 128 >> floor_log2(length);
    return Mv{(points[point].x - points[0].x) * scale, (points[point].y - points[0].y) * scale};
  };
  AffineModel model{};
  model.origin = {points[0].x * 128, points[0].y * 128};
  model.per_column = slope(1, width);
  model.per_row = count == 3 ? slope(2, height) : Mv{-model.per_column.y, model.per_column.x};
  return model;
}

Mv vector_at(const AffineModel& model, int x, int y) {
  return clip_mv({round_mv(model.origin.x + model.per_column.x * x + model.per_row.x * y, 7),
                  round_mv(model.origin.y + model.per_column.y * x + model.per_row.y * y, 7)});
}

// fallbackModeTriggered: the sub-blocks would read too large an area of the reference.
bool spreads_too_far(const AffineModel& model, bool bi) {
  const Mv across{4 * (2048 + model.per_column.x), 4 * model.per_column.y};
  const Mv down{4 * model.per_row.x, 4 * (2048 + model.per_row.y)};
  const auto area = [](int64_t width, int64_t height) { return ((width >> 11) + 9) * ((height >> 11) + 9); };
  if (bi) return area(std::abs(across.x) + std::abs(down.x), std::abs(across.y) + std::abs(down.y)) > 225;
  return area(std::abs(across.x), std::abs(across.y)) > 165 || area(std::abs(down.x), std::abs(down.y)) > 165;
}

// affine_mv() for both lists at once.
class AffineField {
 public:
  AffineField(const AffineModel* models, const InterUnit& unit)
      : across_(cell::components(models[0].per_column, models[1].per_column)),
        down_(cell::components(models[0].per_row, models[1].per_row)),
        origin_(cell::components(models[0].origin, models[1].origin)) {
    const cell::Components falls_back =
        -cell::Components{models[0].fallback, models[0].fallback, models[1].fallback, models[1].fallback};
    origin_ += falls_back != 0 ? across_ * (unit.width / 2) + down_ * (unit.height / 2) : (across_ + down_) * 2;
    across_ &= ~falls_back;
    down_ &= ~falls_back;
  }

  [[nodiscard]] cell::Components at(int x, int y) const {
    const cell::Components fine = origin_ + across_ * x + down_ * y;
    return cell::clip((fine + 63 - (fine >> 31)) >> 7);
  }

 private:
  cell::Components across_, down_, origin_;
};

// Which corners each constructed candidate is made from: top left, top right, bottom left, bottom right; -1 for none.
constexpr int kConstructions[6][3] = {{0, 1, 2}, {0, 1, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, -1}, {0, 2, -1}};

// Gives the control points from the vectors at the corners of a construction.
void construct_points(int construction, Mv (&corner)[4], int width, int height, Mv* points) {
  // Opposite corners of a parallelogram have equal sums.
  const auto complete = [&](int missing, int first, int second) {
    const Mv opposite = corner[3 - missing];
    corner[missing] =
        clip_mv({corner[first].x + corner[second].x - opposite.x, corner[first].y + corner[second].y - opposite.y});
  };
  if (construction == 1) complete(2, 0, 3);
  if (construction == 2) complete(1, 0, 3);
  if (construction == 3) complete(0, 1, 2);
  if (construction == 5) {
    const int scale = 128 * width / height;
    corner[1] = clip_mv({round_mv(corner[0].x * 128 + (corner[2].y - corner[0].y) * scale, 7),
                         round_mv(corner[0].y * 128 - (corner[2].x - corner[0].x) * scale, 7)});
  }
  std::copy_n(corner, 3, points);
}

}  // namespace

void MotionDeriver::derive_sub_block_merge(InterUnit& unit) {
  int index = unit.index[0];
  if (find_sub_block_temporal(unit) && index-- == 0) {
    finish_sub_block_temporal(unit);
    return;
  }
  finish_affine(unit, affine_merge_candidate(unit, index));
}

MotionDeriver::AffineMotion MotionDeriver::affine_merge_candidate(const InterUnit& unit, int index) const {
  AffineMotion affine;
  const auto inherits = [&](std::initializer_list<Side> sides) {
    for (const Side side : sides) {
      const InterUnit* other = merge_neighbour(unit, side);
      if (other == nullptr || other->mode != InterMode::kAffine) continue;
      if (index-- > 0) return false;
      affine.motion = other->motion;
      affine.points = other->points;
      for (int list = 0; list < 2; ++list) {
        if (affine.motion.uses(list)) inherit_points(unit, *other, list, affine.mv[list]);
      }
      return true;
    }
    return false;
  };
  const auto first_of = [&](std::initializer_list<Side> sides) {
    for (const Side side : sides) {
      if (const InterUnit* other = merge_neighbour(unit, side)) return motion_beside(unit, side, other);
    }
    return kNoMotion;
  };

  if (sps_.affine_enabled_flag) {
    if (inherits({kA0, kA1}) || inherits({kB0, kB1, kB2})) return affine;
    const Motion corners[4] = {first_of({kB2, kB3, kA2}), first_of({kB1, kB0}), first_of({kA1, kA0}),
                               temporal_candidate(unit, false)};
    for (int construction = sps_.six_param_affine_enabled_flag ? 0 : 4; construction < 6; ++construction) {
      const int* used = kConstructions[construction];
      Motion motion = kNoMotion;
      for (int list = 0; list < 2; ++list) {
        const int8_t ref_idx = corners[used[0]].ref_idx[list];
        if (corners[used[1]].ref_idx[list] == ref_idx && (used[2] < 0 || corners[used[2]].ref_idx[list] == ref_idx)) {
          motion.ref_idx[list] = ref_idx;
        }
      }
      if (!motion.exists() || index-- > 0) continue;
      if (motion.is_bi()) motion.bcw_idx = corners[used[0]].bcw_idx;
      affine.motion = motion;
      affine.points = used[2] < 0 ? 2 : 3;
      for (int list = 0; list < 2; ++list) {
        Mv vectors[4] = {corners[0].mv[list], corners[1].mv[list], corners[2].mv[list], corners[3].mv[list]};
        if (motion.uses(list)) construct_points(construction, vectors, unit.width, unit.height, affine.mv[list]);
      }
      return affine;
    }
  }
  std::fill_n(affine.motion.ref_idx, lists_, int8_t{0});
  return affine;
}

// Extends a neighbour's model to the unit's three corners.
void MotionDeriver::inherit_points(const InterUnit& unit, const InterUnit& other, int list, Mv* points) const {
  AffineModel model = packet_.affine[other.extra + list];
  int y = unit.y - other.y;
  // Of the CTU row above, only the bottom row of sub-block vectors is known.
  if (other.y + other.height == unit.y && (unit.y & ((1 << sps_.log2_ctu_size) - 1)) == 0) {
    const Mv ends[2] = {affine_mv(model, other.width, other.height, 0, other.height - 4),
                        affine_mv(model, other.width, other.height, other.width - 4, other.height - 4)};
    model = model_of(ends, 2, other.width, other.height);
    y = 0;
  }
  const int x = unit.x - other.x;
  points[0] = vector_at(model, x, y);
  points[1] = vector_at(model, x + unit.width, y);
  points[2] = vector_at(model, x, y + unit.height);
}

void MotionDeriver::finish_affine(InterUnit& unit, const AffineMotion& affine) {
  unit.mode = InterMode::kAffine;
  unit.motion = affine.motion;
  unit.points = affine.points;
  unit.extra = packet_.affine.size();
  AffineModel* models = packet_.affine.extend(2);
  for (int list = 0; list < 2; ++list) {
    AffineModel& model = models[list] = model_of(affine.mv[list], affine.points, unit.width, unit.height);
    if (!unit.motion.uses(list)) continue;
    model.fallback = spreads_too_far(model, unit.motion.is_bi()) ? 1 : 0;
    const bool varies = model.per_column != Mv{} || model.per_row != Mv{};
    model.optical_flow =
        varies && model.fallback == 0 && !picture_.header.prof_disabled_flag && !reference(unit.motion, list).scaled
            ? 1
            : 0;
  }
  InterBlock& block = add_block(unit.x, unit.y, unit.width, unit.height, unit.motion);
  block.kind = InterKind::kAffine;
  block.extra = unit.extra;

  if (own_ == nullptr) return;
  const AffineField field(models, unit);
  const uint64_t tags = tags_of(unit.motion);
  store_cells(*own_, unit.x, unit.y, unit.width, unit.height,
              [&](int x, int y) { return tags | cell::compress(field.at(x - unit.x, y - unit.y)); });
}

}  // namespace warpdec::vvc
