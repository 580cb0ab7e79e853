// Inverse luma mapping of a whole picture. A thread maps 8x2 samples.
#include "kernels/gpu/batch.h"
#include "kernels/gpu/wide_access.h"
#include "kernels/lmcs/lmcs.h"

namespace warpdec::WD_GPU {
namespace {

constexpr int kRun = 8, kRows = 2;
constexpr int kThreadsAcross = 32, kThreadsDown = 8;

template <typename Sample>
__global__ void __launch_bounds__(kThreadsAcross* kThreadsDown)
    inverse_lmcs_kernel(const __grid_constant__ Batch<> batch) {
  __shared__ int thresholds[16];
  const DevicePicture& picture = batch.own().picture;
  const PictureParameters& parameters = *picture.view.parameters;
  if (threadIdx.y == 0 && threadIdx.x < 16) thresholds[threadIdx.x] = lmcs_bin_threshold(parameters.lmcs, threadIdx.x);
  __syncthreads();

  const int x = (blockIdx.x * kThreadsAcross + threadIdx.x) * kRun;
  const int top = (blockIdx.y * kThreadsDown + threadIdx.y) * kRows;
  if (x >= picture.format.width || top >= picture.format.height) return;
  const int log2 = parameters.log2_ctu_size;
  const Ctu& ctu = picture.view.ctus[(top >> log2) * parameters.ctu_columns + (x >> log2)];
  if (picture.view.slices[ctu.slice].lmcs == 0) return;

  WD_UNROLL
  for (int y = top; y < top + kRows; ++y) {
    Sample* row = picture.frame[0].at<Sample>(x, y);
    Run<Sample, kRun> run = load_run<kRun>(row);
    WD_UNROLL
    for (Sample& sample : run.at) {
      // Bisection keeps the lanes of a warp together.
      int bin = 0;
      WD_UNROLL
      for (int step = 8; step > 0; step /= 2) bin += sample >= thresholds[bin + step] ? step : 0;
      sample = static_cast<Sample>(lmcs_inverse_in_bin(parameters.lmcs, picture.format.luma_depth, bin, sample));
    }
    store_run(row, run);
  }
}

}  // namespace

void launch_inverse_lmcs(const BatchLaunch& work) {
  const auto prepare = [](const PictureLaunch& own, NoPlan& /*plan*/) {
    const FrameFormat& format = own.picture.format;
    if (!own.lmcs) return dim3(0);
    return dim3(divide_up(format.width, kThreadsAcross * kRun), divide_up(format.height, kThreadsDown * kRows));
  };
  const dim3 block(kThreadsAcross, kThreadsDown);
  if (work.sample_bytes() == 1) return launch_batch<inverse_lmcs_kernel<uint8_t>>(work, block, prepare);
  launch_batch<inverse_lmcs_kernel<uint16_t>>(work, block, prepare);
}

}  // namespace warpdec::WD_GPU
