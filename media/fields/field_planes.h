// The samples of interlaced video, a plane at a time. Each writes rows without gaps between them.
#pragma once

#include <cstdint>

#include "warpdec/warpdec.h"

namespace warpdec {

void weave_plane(const warpdec_plane& top, const warpdec_plane& bottom, int sample_bytes, uint8_t* frame);

// Keeps the field that is shown first, whose rows start at `first_row`, 0 or 1. The other field's rows stay where the
// picture is still, and are interpolated where it moves. Motion shows against `next`, the same plane of the next frame;
// where that is null, all is taken to move.
void deinterlace_plane(const warpdec_plane& plane, const warpdec_plane* next, int first_row, int depth,
                       uint8_t* result);

}  // namespace warpdec
