// A conversion in floating point, straight from its definition.
#pragma once

#include <array>

#include "kernels/output/conversion.h"
#include "tests/support/image.h"

namespace warpdec::test {

// Sample (x, y) of a channel, not rounded: RGB from 0 to 1, YUV in steps of `depth` bits. The conversion has no
// defaults left in it.
double exact_output(const Image& image, const Conversion& conversion, int depth, int channel, int x, int y);

}  // namespace warpdec::test
