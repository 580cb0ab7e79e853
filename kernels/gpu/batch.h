// One launch serves several pictures. blockIdx.z names the picture, and x and y are the kernel's own.
#pragma once

#include <algorithm>
#include <span>

#include "kernels/gpu/device_picture.h"
#include "kernels/gpu/kernel_tuning.h"

namespace warpdec::WD_GPU {

inline constexpr int kMostPictures = 8;

// What the host knows of a picture.
struct PictureLaunch {
  DevicePicture picture;
  const PictureParameters* parameters;  // in host memory
  WorkRanges ranges;
  bool lmcs, deblocking, sao, alf;  // whether any part of the picture uses them
  FilterPlanes sao_planes, alf_planes;
};

// From 1 to kMostPictures pictures that need nothing of each other. They agree in the two things that choose a
// kernel's instance, and may differ in all else.
struct BatchLaunch {
  std::span<const PictureLaunch> pictures;
  const KernelTuning& tuning;
  LaunchQueue& queue;

  [[nodiscard]] int sample_bytes() const { return pictures.front().picture.format.sample_bytes(); }
  [[nodiscard]] bool wide() const { return pictures.front().picture.wide; }
};

struct NoPlan {};

// A kernel takes it as `const __grid_constant__ Batch<Plan>`. So it lies in the constant bank, and a field costs no
// register until it is used. `Plan` is what this kernel alone needs for a picture.
template <typename Plan = NoPlan>
struct Batch {
  struct Entry {
    DevicePicture picture;
    Plan plan;
  };

#if defined(__CUDACC__) || defined(WD_EMULATED)
  [[nodiscard]] WD_DEVICE const Entry& own() const { return entries[blockIdx.z]; }
#endif

  Entry entries[kMostPictures];
};

// prepare(picture, plan) fills in the plan, and returns the grid in x and y that the picture needs, or an empty one to
// leave it out. The launch has the largest of them, so a block may find itself beyond its picture's work.
template <auto Kernel, typename Plan = NoPlan, typename Prepare, typename... Arguments>
void launch_batch(const BatchLaunch& work, dim3 block, Prepare prepare, const Arguments&... arguments) {
  Batch<Plan> batch{};
  dim3 grid(0, 0, 0);
  for (const PictureLaunch& picture : work.pictures) {
    Plan plan{};
    const dim3 own = prepare(picture, plan);
    if (own.x == 0 || own.y == 0) continue;
    batch.entries[grid.z] = {picture.picture, plan};
    grid = dim3(std::max(grid.x, own.x), std::max(grid.y, own.y), grid.z + 1);
  }
  launch<Kernel>(grid, block, work.queue, batch, arguments...);
}

// A batch runs these in this order. Each leaves out the pictures that do not need it. The numbers are how many
// kernels each launches at most.

// 1. Writes dmvr_offsets, host_offsets and dmvr_allows_bdof, and nothing else.
void launch_dmvr(const BatchLaunch& work);
// 1. Predicts every tile.
void launch_inter(const BatchLaunch& work);
// 1. Adds residuals to the frame, or stores those that are deferred.
void launch_residuals(const BatchLaunch& work);
// 1. Every InOrderBlock.
void launch_wavefront(const BatchLaunch& work);
// 1. In place. Also fills the cover map of the pictures that are deblocked.
void launch_inverse_lmcs(const BatchLaunch& work);
// 2. In place.
void launch_deblocking(const BatchLaunch& work);
// 1 each. They write every sample of `to`, copying where the filter is off.
void launch_sao(const BatchLaunch& work);
void launch_alf(const BatchLaunch& work);

}  // namespace warpdec::WD_GPU
