#pragma once

namespace warpdec {

// The numbers by which launch functions size their grids. device/cuda/tuning.cc names those that a user may set.
struct KernelTuning {
  int multiprocessors = 0;   // the card's own number, unless it is set
  int wavefront_blocks = 0;  // for each picture; derived from its size and kind, unless it is set
};

}  // namespace warpdec
