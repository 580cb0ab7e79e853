// The parts of the video usability information that H.265 and H.274 code alike.
#pragma once

#include "base/video_metadata.h"
#include "bitstream/bit_reader.h"

namespace warpdec {

// Reads aspect_ratio_idc and, where it says so, sar_width and sar_height.
Ratio parse_sample_aspect(BitReader& reader);
// Reads colour_primaries, transfer_characteristics and matrix_coeffs.
void parse_colour_code_points(BitReader& reader, ColourDescription& colour);

}  // namespace warpdec
