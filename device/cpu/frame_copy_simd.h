#pragma once

#include "kernels/planes.h"
#include "kernels/prefetch_queue.h"
#include "kernels/rectangle.h"

namespace warpdec::cpu {

// Copies `area`, whose columns count bytes, to a frame. Whole cache lines are written past the caches, which spares
// reading them first; other threads are sure to see them only after finish_streaming().
void stream_to_frame(const Rectangle& area, const Plane& source, const Plane& frame, PrefetchQueue& prefetches);

void finish_streaming();

}  // namespace warpdec::cpu
