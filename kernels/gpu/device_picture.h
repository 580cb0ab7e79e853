// A picture as kernels see it, and the launches that reconstruct it.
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

// Kernels take it as `const __grid_constant__ DevicePicture`. Every pointer is to device memory, and every list starts
// on 16 bytes. Rows start on 128 bytes, and 64 bytes before and after a plane may be read.
struct DevicePicture {
  PictureView view;
  FrameFormat format;
  Planes frame;  // predicted, reconstructed and deblocked in place
  // Deferred residuals, at their blocks' places and before LMCS chroma scaling; the rest is undefined. They are int32_t
  // where `wide`, else int16_t. Both chroma planes of a joint residual are written.
  Planes residual;
  const Planes* references;  // as in PictureParameters
  DmvrOffset* dmvr_offsets;
  uint8_t* dmvr_allows_bdof;  // beside each offset
  WorkLists work;
  uint32_t* wavefront_words;  // zeroed: a ticket, then kWavefrontWordsPerCtu for each CTU
  BlockCover* covers;         // undefined: one for each 4x4 luma block, for deblocking
  bool wide;                  // a depth above 12, or extended precision
};

// What a tool's launch function is given, on the host.
struct PictureLaunch {
  DevicePicture picture;
  const PictureParameters* parameters;  // in host memory
  WorkRanges ranges;
  LaunchQueue queue;
};

// A picture runs those that it needs, in this order. The numbers are how many kernels each launches at most.

// 1. Writes dmvr_offsets and dmvr_allows_bdof, and nothing else.
void launch_dmvr(PictureLaunch& work);
// 4. Predicts every tile.
void launch_inter(PictureLaunch& work);
// 1. Adds residuals to the frame, or stores those that are deferred.
void launch_residuals(PictureLaunch& work);
// 1. Every InOrderBlock.
void launch_wavefront(PictureLaunch& work);
// 1. In place.
void launch_inverse_lmcs(PictureLaunch& work);
// 3. In place.
void launch_deblocking(PictureLaunch& work);
// 1 each. They write every sample of `to`, copying where the filter is off.
void launch_sao(PictureLaunch& work, const Planes& from, const Planes& to);
void launch_alf(PictureLaunch& work, const Planes& from, const Planes& to);

}  // namespace warpdec::WD_GPU
