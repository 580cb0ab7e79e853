// H.265 7.3.4 and 7.4.5.
#pragma once

#include <array>
#include <cstdint>

#include "bitstream/bit_reader.h"

namespace warpdec::hevc {

struct ScalingList {
  std::array<uint8_t, 64> factor;  // rows of 8; a 4x4 list fills the top left corner
  uint8_t dc;
};

// By sizeId and matrixId.
using ScalingLists = std::array<std::array<ScalingList, 6>, 4>;

ScalingLists default_scaling_lists();
ScalingLists parse_scaling_lists(BitReader& reader);

}  // namespace warpdec::hevc
