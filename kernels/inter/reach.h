// How much of its references a run of blocks needs, so that it can start before they are complete.
#pragma once

#include <array>
#include <cstdint>

#include "kernels/packets.h"

namespace warpdec {

// For each reference, how many luma rows from its top must be final, with the chroma beside them; 0 where it is unused.
// Never more than its height.
using ReferenceRows = std::array<int32_t, kMaxReferences>;

// `blocks` is a range of PictureView::inter, such as Ctu::inter. Raises the entries of `rows`, and lowers none.
void add_reference_rows(const PictureView& picture, Range blocks, ReferenceRows& rows);

}  // namespace warpdec
