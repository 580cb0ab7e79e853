// Inverse luma mapping of a whole picture. A thread maps 8x2 samples. Deblocking's cover map reads no sample, and so is
// filled by further thread blocks of the same launch.
#include "kernels/deblock/cover_gpu.h"
#include "kernels/gpu/batch.h"
#include "kernels/gpu/wide_access.h"
#include "kernels/lmcs/lmcs.h"

namespace warpdec::WD_GPU {
namespace {

constexpr int kRun = 8, kRows = 2;
constexpr int kThreadsAcross = 32, kThreadsDown = 8, kThreads = kThreadsAcross * kThreadsDown;

// In thread blocks. Those that map samples come first, in raster order.
struct Plan {
  uint32_t columns, mapping, all;
};

template <typename Sample>
WD_DEVICE void map_back(const DevicePicture& picture, uint32_t column, uint32_t row) {
  WD_SHARED(int[16], thresholds);
  const PictureParameters& parameters = *picture.view.parameters;
  if (threadIdx.x < 16) thresholds[threadIdx.x] = lmcs_bin_threshold(parameters.lmcs, threadIdx.x);
  __syncthreads();

  const int x = (column * kThreadsAcross + threadIdx.x % kThreadsAcross) * kRun;
  const int top = (row * kThreadsDown + threadIdx.x / kThreadsAcross) * kRows;
  if (x >= picture.format.width || top >= picture.format.height) return;
  const int log2 = parameters.log2_ctu_size;
  const Ctu& ctu = picture.view.ctus[(top >> log2) * parameters.ctu_columns + (x >> log2)];
  if (picture.view.slices[ctu.slice].lmcs == 0) return;

  WD_UNROLL
  for (int y = top; y < top + kRows; ++y) {
    Sample* samples = picture.frame[0].at<Sample>(x, y);
    Run<Sample, kRun> run = load_run<kRun>(samples);
    WD_UNROLL
    for (Sample& sample : run.at) {
      // Bisection keeps the lanes of a warp together.
      int bin = 0;
      WD_UNROLL
      for (int step = 8; step > 0; step /= 2) bin += sample >= thresholds[bin + step] ? step : 0;
      sample = static_cast<Sample>(lmcs_inverse_in_bin(parameters.lmcs, picture.format.luma_depth, bin, sample));
    }
    store_run(samples, run);
  }
}

template <typename Sample>
__global__ void WD_BOUNDS(kThreads) lmcs_and_cover_kernel(const __grid_constant__ Batch<Plan> batch) {
  const DevicePicture& picture = batch.own().picture;
  const Plan& plan = batch.own().plan;
  if (blockIdx.x < plan.mapping) return map_back<Sample>(picture, blockIdx.x % plan.columns, blockIdx.x / plan.columns);
  if (blockIdx.x < plan.all) fill_cover_map(picture, (blockIdx.x - plan.mapping) * kThreads + threadIdx.x);
}

}  // namespace

void launch_inverse_lmcs(const BatchLaunch& work) {
  const auto prepare = [](const PictureLaunch& own, Plan& plan) {
    const FrameFormat& format = own.picture.format;
    plan.columns = divide_up(format.width, kThreadsAcross * kRun);
    plan.mapping = own.lmcs ? plan.columns * divide_up(format.height, kThreadsDown * kRows) : 0;
    plan.all = plan.mapping + (own.deblocking ? divide_up(covering_threads(own.picture.view), kThreads) : 0);
    return dim3(plan.all);
  };
  if (work.sample_bytes() == 1) return launch_batch<lmcs_and_cover_kernel<uint8_t>, Plan>(work, kThreads, prepare);
  launch_batch<lmcs_and_cover_kernel<uint16_t>, Plan>(work, kThreads, prepare);
}

}  // namespace warpdec::WD_GPU
