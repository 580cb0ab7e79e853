// A picture as kernels see it.
#pragma once

#include <cstdint>

#include "kernels/gpu/launch.h"
#include "kernels/gpu/work_lists.h"
#include "kernels/packets.h"
#include "kernels/planes.h"

namespace warpdec {
struct BlockCover;
}  // namespace warpdec

namespace warpdec::WD_GPU {

// One is used. The others spread the counters that thread blocks poll.
inline constexpr int kWavefrontWordsPerCtu = 4;

// Every pointer but one is to device memory, and every list starts on 16 bytes. Rows start on 128 bytes, and 64 bytes
// before and after a plane may be read.
struct DevicePicture {
  PictureView view;
  FrameFormat format;
  Planes frame;  // predicted, reconstructed and deblocked in place
  // Deferred residuals, at their blocks' places and before LMCS chroma scaling; the rest is undefined. They are int32_t
  // where `wide`, else int16_t. Both chroma planes of a joint residual are written.
  Planes residual;
  const Planes* references;  // as in PictureParameters
  DmvrOffset* dmvr_offsets;
  DmvrOffset* host_offsets;   // a copy of them in pinned memory, which kernels only write
  uint8_t* dmvr_allows_bdof;  // beside each offset
  WorkLists work;
  uint32_t* wavefront_words;  // zeroed: a ticket, then kWavefrontWordsPerCtu for each CTU
  BlockCover* covers;         // all kNone: one for each 4x4 luma block, where the picture is deblocked
  bool wide;                  // a depth above 12, or extended precision
};

struct FilterPlanes {
  Planes from, to;
};

}  // namespace warpdec::WD_GPU
