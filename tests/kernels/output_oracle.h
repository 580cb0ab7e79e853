// A conversion in floating point, straight from its definition.
#pragma once

#include <array>

#include "kernels/output/conversion.h"
#include "tests/support/image.h"

namespace warpdec::test {

// Sample (x, y) of a channel, not rounded: RGB from 0 to 1, YUV in steps of `depth` bits. The conversion has no
// defaults left in it.
double exact_output(const Image& image, const Conversion& conversion, int depth, int channel, int x, int y);

// R', G' and B' of SDR from those of HDR, all from 0 to 1. The source's primaries are BT.2020's.
std::array<double, 3> exact_tone_map(const HdrSource& source, std::array<double, 3> signal);

}  // namespace warpdec::test
