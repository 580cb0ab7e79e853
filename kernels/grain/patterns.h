// The database of SMPTE RDD 5: a square of noise for each pair of cut-off frequencies.
#pragma once

#include <array>
#include <cstdint>

namespace warpdec {

inline constexpr int kGrainPatternSide = 64;
inline constexpr int kLowestCutOff = 2, kHighestCutOff = 14;

using GrainPattern = std::array<int8_t, kGrainPatternSide * kGrainPatternSide>;  // by rows; -127 to 127

// It is made at its first use. Any thread may call this.
const GrainPattern& grain_pattern(int cut_off_x, int cut_off_y);

}  // namespace warpdec
