#pragma once

#include <cstddef>

#include "kernels/output/output.h"

namespace warpdec {

inline constexpr int kOutputBandRows = 32;

size_t output_scratch_bytes(const OutputPass& pass);

// Writes the pass's rows from `top` on, as far as one band goes. `scratch` starts on 64 bytes.
void convert_band_simd(const OutputPass& pass, int top, std::byte* scratch);

}  // namespace warpdec
