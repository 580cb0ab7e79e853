// BDOF a sample at a time.
#pragma once

#include "kernels/inter/interpolation_scalar.h"

namespace warpdec::inter {

// Both predictions have their borders. `out` gets samples that are not yet clipped.
void bdof_scalar(const Prediction& first, const Prediction& second, int width, int height, int depth, Prediction& out);

}  // namespace warpdec::inter
