#pragma once

#include "kernels/packets.h"
#include "kernels/planes.h"

namespace warpdec {

// ALF and CC-ALF. Writes every sample of `target`, from the picture after SAO in `source`.
void apply_alf_ref(const PictureView& picture, const Planes& source, const Planes& target);

}  // namespace warpdec
