// Numbers that only a card can choose well. WARPDEC_CUDA_TUNING=name=value,name=value sets them without a rebuild.
#pragma once

#include <string_view>

#include "kernels/gpu/batch.h"
#include "kernels/gpu/kernel_tuning.h"

namespace warpdec::WD_GPU {

struct Tuning : KernelTuning {
  int streams = 6;              // batches in flight, each with a thread
  int batch = kMostPictures;    // pictures that share launches
  int batch_mega_samples = 36;  // a batch's pictures times the luma samples of its largest, in 2^20
  int spin = 0;                 // 1: threads spin while they wait for the card
  int direct_kib = 1024;        // a larger upload goes by the copy engine
  int idle_mib = -1;            // see MemoryPool; an eighth of the card's memory, unless it is set
  int self_check = 1;
};

// Throws kInvalidArgument for an unknown name or a value out of its range.
Tuning parse_tuning(std::string_view text);

// The environment is read at the first call that succeeds.
const Tuning& process_tuning();

}  // namespace warpdec::WD_GPU
