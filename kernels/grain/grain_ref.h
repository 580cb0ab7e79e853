#pragma once

#include "base/film_grain.h"
#include "kernels/packets/parameters.h"
#include "kernels/planes.h"

namespace warpdec {

// Writes `clean` with its grain to `grainy`. The picture's order count seeds the noise.
void add_grain_ref(const FilmGrain& model, int32_t order_count, const FrameFormat& format, const Planes& clean,
                   const Planes& grainy);

}  // namespace warpdec
