// Where bi-directional optical flow (BDOF, H.266 8.5.6.1) and decoder-side vector refinement (DMVR, 8.5.1) apply.
#pragma once

#include <cstdint>

namespace warpdec::vvc {

// An entry of a reference picture list, as motion derivation sees it.
struct MotionReference {
  int32_t distance;  // the current order count less the reference's
  int8_t slot;       // in PictureParameters::references
  bool long_term;
  bool scaled;
  bool weighted;  // the slice signals weights for it
};

// What both tools ask of a translational bi-prediction with equal weights. BDOF further excludes symmetric MVD and
// CIIP, and DMVR needs plain merge; sub-block modes have neither.
constexpr bool suits_refinement(int width, int height, const MotionReference& first, const MotionReference& second) {
  const auto is_plain = [](const MotionReference& reference) {
    return !reference.long_term && !reference.scaled && !reference.weighted;
  };
  return first.distance == -second.distance && is_plain(first) && is_plain(second) && width >= 8 && height >= 8 &&
         width * height >= 128;
}

}  // namespace warpdec::vvc
