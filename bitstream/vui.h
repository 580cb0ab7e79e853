// The start of the video usability information, which H.265 and H.274 code alike.
#pragma once

#include <cstdint>

#include "bitstream/bit_reader.h"

namespace warpdec {

// Code points are those of H.273, where 2 means unspecified.
struct Vui {
  uint16_t sar_width = 0, sar_height = 0;  // 0 where unspecified
  uint8_t colour_primaries = 2;
  uint8_t transfer_characteristics = 2;
  uint8_t matrix_coeffs = 2;
  bool full_range_flag = false;
  int8_t chroma_sample_loc_type = -1;  // of the frame or the top field: 0 to 5, or -1 where unspecified
};

// Reads aspect_ratio_idc and, where it says so, sar_width and sar_height.
void read_aspect_ratio(BitReader& reader, Vui& vui);
// Reads colour_primaries, transfer_characteristics and matrix_coeffs.
void read_colour_description(BitReader& reader, Vui& vui);

}  // namespace warpdec
