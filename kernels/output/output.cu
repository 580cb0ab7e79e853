// A warp makes 128 pixels of one row. However many columns of the frame lie under them, it filters them downwards
// 128 at a time into shared memory, with wide loads, and each lane adds the taps of its four pixels that fall there.
#include "kernels/gpu/wide_access.h"
#include "kernels/output/output_launch.h"

namespace warpdec::WD_GPU {
namespace {

constexpr int kLanes = 32, kWarps = 4;
constexpr int kPixels = 4;  // of a lane; they lie kLanes apart, so that a warp's stores are neighbours
constexpr int kRun = 4;     // columns that a lane filters at a time
constexpr int kTile = kLanes * kPixels, kChunk = kLanes * kRun;

template <typename Sample>
WD_DEVICE Run<int16_t, kRun> filter_columns(const OutputSource& source, int column, int y) {
  const int16_t* weights = source.down.weights_of(y);
  const int top = __ldg(source.down.first + y);
  int sums[kRun] = {};
  for (int tap = 0; tap < source.down.taps; ++tap) {
    const Run<Sample, kRun> samples = load_run<kRun>(source.plane.at<Sample>(column, top + tap));
    const int weight = __ldg(weights + tap);
    WD_UNROLL
    for (int i = 0; i < kRun; ++i) sums[i] += weight * samples.at[i];
  }
  Run<int16_t, kRun> levels;
  WD_UNROLL
  for (int i = 0; i < kRun; ++i) levels.at[i] = static_cast<int16_t>(level_of_samples(sums[i], source.depth));
  return levels;
}

template <typename Sample>
WD_DEVICE void resize_tile(const OutputSource& source, int left, int last, int y, int16_t* chunk,
                           int (&levels)[kPixels]) {
  const ResizeFilter& across = source.across;
  const int lane = threadIdx.x;
  const int end = __ldg(across.first + last) + across.taps;
  for (int start = __ldg(across.first + left) & -kRun; start < end; start += kChunk) {
    const int column = start + lane * kRun;
    if (column < end) store_run(chunk + lane * kRun, filter_columns<Sample>(source, column, y));
    __syncwarp();
    WD_UNROLL
    for (int i = 0; i < kPixels; ++i) {
      const int x = min(left + i * kLanes + lane, last);
      const int first = __ldg(across.first + x) - start;
      const int16_t* weights = across.weights_of(x);
      WD_NO_UNROLL
      for (int tap = max(0, -first); tap < min(across.taps, kChunk - first); ++tap) {
        levels[i] += __ldg(weights + tap) * chunk[first + tap];
      }
    }
    __syncwarp();
  }
  WD_UNROLL
  for (int& level : levels) level = level_of_levels(level);
}

template <typename Sample>
__global__ void __launch_bounds__(kLanes* kWarps, 8) output_kernel(const __grid_constant__ OutputPass pass) {
  using Chunk = Run<int16_t, kChunk>;
  WD_SHARED(Chunk[kWarps], chunks);
  const int y = blockIdx.y * kWarps + threadIdx.y;
  if (y >= pass.height) return;
  const int left = blockIdx.x * kTile;
  const int last = min(left + kTile, pass.width) - 1;

  int levels[3][kPixels] = {};
  WD_UNROLL
  for (int i = 0; i < 3; ++i) {
    if (i < pass.sources) resize_tile<Sample>(pass.source[i], left, last, y, chunks[threadIdx.y].at, levels[i]);
  }
  if (pass.tone_map.tables != nullptr) {
    WD_UNROLL
    for (int i = 0; i < kPixels; ++i) tone_map_levels(pass, levels[0][i], levels[1][i], levels[2][i]);
  }
  WD_NO_UNROLL
  for (int channel = 0; channel < pass.channels; ++channel) {
    WD_UNROLL
    for (int i = 0; i < kPixels; ++i) {
      const int x = left + i * kLanes + static_cast<int>(threadIdx.x);
      if (x <= last) write_output(pass, channel, x, y, levels[0][i], levels[1][i], levels[2][i]);
    }
  }
}

}  // namespace

void launch_output(const OutputPass& pass, LaunchQueue& queue) {
  const dim3 grid(divide_up(pass.width, kTile), divide_up(pass.height, kWarps));
  if (pass.source_bytes == 1) return launch<output_kernel<uint8_t>>(grid, dim3(kLanes, kWarps), queue, pass);
  launch<output_kernel<uint16_t>>(grid, dim3(kLanes, kWarps), queue, pass);
}

}  // namespace warpdec::WD_GPU
