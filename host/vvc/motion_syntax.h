// What parsing leaves for motion derivation, which must wait for the collocated picture.
#pragma once

#include <cstdint>

#include "base/list.h"
#include "kernels/packets.h"

namespace warpdec::vvc {

// A list that is not used has ref_idx -1 and a zero vector, so that two of these compare member by member.
struct Motion {
  Mv mv[2];
  int8_t ref_idx[2];
  uint8_t bcw_idx;   // 0 unless both lists are used
  bool half_sample;  // hpelIfIdx

  [[nodiscard]] bool uses(int list) const { return ref_idx[list] >= 0; }
  [[nodiscard]] bool is_bi() const { return (ref_idx[0] | ref_idx[1]) >= 0; }
  [[nodiscard]] bool exists() const { return (ref_idx[0] & ref_idx[1]) >= 0; }
  // The comparison that prunes candidate lists.
  [[nodiscard]] bool moves_like(const Motion& other) const {
    return ((mv[0].x ^ other.mv[0].x) | (mv[0].y ^ other.mv[0].y) | (mv[1].x ^ other.mv[1].x) |
            (mv[1].y ^ other.mv[1].y) | (ref_idx[0] ^ other.ref_idx[0]) | (ref_idx[1] ^ other.ref_idx[1])) == 0;
  }
};
inline constexpr Motion kNoMotion{{}, {-1, -1}, 0, false};

// H.266 8.5.2.14, with equal shifts right and left.
inline Mv round_to_precision(Mv mv, int shift) {
  if (shift == 0) return mv;
  return {round_mv(mv.x, shift) * (1 << shift), round_mv(mv.y, shift) * (1 << shift)};
}

// A predictor plus a difference, which wraps at 18 bits.
inline Mv add_difference(Mv predictor, Mv difference, int shift) {
  const auto add = [shift](int32_t base, int32_t delta) {
    return static_cast<int32_t>((static_cast<uint32_t>(base) + (static_cast<uint32_t>(delta) << shift)) << 14) >> 14;
  };
  return {add(predictor.x, difference.x), add(predictor.y, difference.y)};
}

inline Mv clip_mv(Mv mv) { return {clip3(kMvMin, kMvMax, mv.x), clip3(kMvMin, kMvMax, mv.y)}; }

enum class InterMode : uint8_t {
  // One motion for the whole unit.
  kMerge,
  kMergeWithDifference,  // MMVD; motion.mv[0] starts as the offset
  kCombined,             // CIIP
  kPredicted,            // AMVP; motion.mv starts as the differences
  kSymmetric,            // the same, with symmetric MVD
  kBlockCopy,            // IBC; motion.mv[0] is the block vector, already final
  // Motion that varies inside the unit.
  kGeometric,         // motion holds partition i in its slot i
  kAffine,            // `extra` leads to its PointDifferences, and once derived to its AffineModels
  kSubBlockMerge,     // becomes kAffine or kSubBlockTemporal
  kSubBlockTemporal,  // SbTMVP; motion is that of the centre, and `shift` leads into the collocated picture
};

enum Side : uint8_t { kA0, kA1, kA2, kB0, kB1, kB2, kB3, kSides };

// A coding unit with motion. Derivation completes it in place.
struct InterUnit {
  struct Shift {
    int16_t x, y;
  };

  uint16_t x, y;
  uint8_t width, height;
  InterMode mode;
  uint8_t index[2];  // the merge candidate, each partition's, or each list's predictor
  uint8_t amvr_shift;
  uint8_t points;  // control points: 2 or 3
  uint8_t gpm_partition;
  uint8_t gpm_list[2];  // where each partition's reference comes from
  Motion motion;
  union {
    uint32_t extra;
    Shift shift;
  };
  uint32_t neighbour[kSides];  // other InterUnits, or 0
};

struct PointDifferences {
  Mv mv[2][3];
};

struct MotionSyntax {
  List<InterUnit> units;  // entry 0 stands for none
  List<PointDifferences> points;

  void clear() {
    units.clear();
    points.clear();
    InterUnit none{};
    none.mode = InterMode::kBlockCopy;
    units.push_back(none);
  }
};

}  // namespace warpdec::vvc
