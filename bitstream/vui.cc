#include "bitstream/vui.h"

#include <array>

namespace warpdec {

void read_aspect_ratio(BitReader& reader, Vui& vui) {
  constexpr uint32_t kExtendedSar = 255;
  constexpr std::array<uint8_t, 17> kWidth = {0, 1, 12, 10, 16, 40, 24, 20, 32, 80, 18, 15, 64, 160, 4, 3, 2};
  constexpr std::array<uint8_t, 17> kHeight = {0, 1, 11, 11, 11, 33, 11, 11, 11, 33, 11, 11, 33, 99, 3, 2, 1};
  const uint32_t idc = reader.bits(8);
  if (idc == kExtendedSar) {
    vui.sar_width = static_cast<uint16_t>(reader.bits(16));
    vui.sar_height = static_cast<uint16_t>(reader.bits(16));
  } else if (idc < kWidth.size()) {
    vui.sar_width = kWidth[idc];
    vui.sar_height = kHeight[idc];
  }
}

void read_colour_description(BitReader& reader, Vui& vui) {
  vui.colour_primaries = static_cast<uint8_t>(reader.bits(8));
  vui.transfer_characteristics = static_cast<uint8_t>(reader.bits(8));
  vui.matrix_coeffs = static_cast<uint8_t>(reader.bits(8));
}

}  // namespace warpdec
