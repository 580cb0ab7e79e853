#include "bitstream/vui.h"

#include <array>

namespace warpdec {

Ratio parse_sample_aspect(BitReader& reader) {
  constexpr uint32_t kExtendedSar = 255;
  constexpr std::array<uint8_t, 17> kWidth = {0, 1, 12, 10, 16, 40, 24, 20, 32, 80, 18, 15, 64, 160, 4, 3, 2};
  constexpr std::array<uint8_t, 17> kHeight = {0, 1, 11, 11, 11, 33, 11, 11, 11, 33, 11, 11, 33, 99, 3, 2, 1};
  const uint32_t idc = reader.bits(8);
  if (idc != kExtendedSar) {
    return idc < kWidth.size() ? Ratio{kWidth[idc], kHeight[idc]} : Ratio{};
  }
  const Ratio coded{reader.bits(16), reader.bits(16)};
  return coded.numerator != 0 && coded.denominator != 0 ? coded : Ratio{};
}

void parse_colour_code_points(BitReader& reader, ColourDescription& colour) {
  colour.primaries = static_cast<uint8_t>(reader.bits(8));
  colour.transfer = static_cast<uint8_t>(reader.bits(8));
  colour.matrix = static_cast<uint8_t>(reader.bits(8));
}

}  // namespace warpdec
