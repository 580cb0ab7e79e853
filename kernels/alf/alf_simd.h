// ALF and CC-ALF on the CPU.
#pragma once

#include <cstdint>

#include "kernels/alf/luma_tables.h"
#include "kernels/packets.h"
#include "kernels/planes.h"
#include "kernels/prefetch_queue.h"

namespace warpdec {

// Room for 16-bit samples of a CTB and its margins. Rows are an odd number of cache lines apart.
struct alignas(64) CtbTile {
  static constexpr int kMarginX = 32, kMarginY = 8, kStride = 224;

  // Puts the corner of `area` on a cache line, whatever the size of a sample.
  Plane around(const Rectangle& area, int sample_bytes) {
    return Plane::with_origin(&samples[kMarginY][kMarginX], area.left * sample_bytes, area.top, sizeof(samples[0]));
  }

  uint16_t samples[128 + 2 * kMarginY][kStride];
};

// One thread's memory.
struct AlfWorkspace {
  AlfLumaTables tables;
  CtbTile widened_luma, widened_chroma;
};

struct AlfTarget {
  const Planes& planes;
  bool streams;  // whole cache lines are written past the caches; the caller sets the fence
  PrefetchQueue& prefetches;
};

// The two sides of the line that ALF never reads across.
enum class AlfSide : uint8_t { kAboveLine, kBelowLine };

// The samples of a CTB on one side of its line. Empty where the picture ends above the line.
inline Rectangle alf_side_area(const PictureParameters& parameters, int column, int row, int plane, AlfSide side) {
  const Rectangle ctb = ctu_rectangle(parameters, column, row).in_plane(parameters.format, plane);
  const int line = alf_line(parameters, plane, ctb.top);
  return ctb.within(side == AlfSide::kAboveLine ? Rectangle{ctb.left, ctb.top, ctb.right, line}
                                                : Rectangle{ctb.left, line, ctb.right, ctb.bottom});
}

// Filters one side of a CTU into `target`, in the planes for which alf_writes() holds. Of those for which alf_reads()
// holds, `source` has four more samples on every side but the line's. They are changed during the call and put back.
void apply_alf_simd(const PictureView& picture, int column, int row, AlfSide side, const Planes& source,
                    const AlfTarget& target, AlfWorkspace& workspace);

}  // namespace warpdec
