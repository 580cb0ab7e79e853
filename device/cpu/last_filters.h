// The stage that writes the frame: SAO, ALF and CC-ALF, or a copy where they are off.
#pragma once

#include "device/cpu/schedule.h"
#include "kernels/alf/alf_simd.h"

namespace warpdec::cpu {

// One thread's memory.
struct FilterWorkspace {
  AlfWorkspace alf;
  CtbTile after_sao[3];
};

// Which of them some rows of CTUs use at all.
struct LastFilterUse {
  bool sao = false, alf = false, unfiltered_units = false;
  bool streaming = false;  // the frame is written past the caches; see finish_streaming()

  LastFilterUse operator|(const LastFilterUse& other) const {
    return {sao || other.sao, alf || other.alf, unfiltered_units || other.unfiltered_units, streaming};
  }
};
LastFilterUse find_last_filter_use(const PictureView& picture, int row);

// The bottom of a CTU row changes when the next is deblocked. So a row finishes the stripe from the ALF line of the row
// above to its own, or to the end of the picture; no filter but SAO reads across those lines. `use` is that
// of both rows.
void run_last_filters(const PictureView& picture, LastFilterUse use, int row, Columns columns, const Planes& window,
                      const Planes& frame, FilterWorkspace& workspace, PrefetchQueue& prefetches);

}  // namespace warpdec::cpu
