#pragma once

#include "kernels/packets.h"
#include "kernels/planes.h"

namespace warpdec {

// Writes every sample of `target`, from the deblocked picture in `source`.
void apply_sao_ref(const PictureView& picture, const Planes& source, const Planes& target);

}  // namespace warpdec
