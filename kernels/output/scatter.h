#pragma once

#include "kernels/output/conversion.h"

namespace warpdec {

// Copies samples of `size` bytes from any layout to any other, in the order in which the target lies.
void scatter(OutputChannel from, OutputChannel to, int size, int width, int height);

}  // namespace warpdec
