#pragma once

#include "kernels/output/output.h"

namespace warpdec {

void convert_ref(const OutputPass& pass);

}  // namespace warpdec
