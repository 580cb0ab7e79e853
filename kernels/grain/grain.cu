// A lane takes one 8x8 block, and a warp 32 that lie side by side. To smooth an edge, the lanes on its two sides trade
// their outermost grain. So a warp's first and last lane only serve their neighbours, and warps overlap by two blocks.
#include "kernels/gpu/warp.h"
#include "kernels/gpu/wide_access.h"
#include "kernels/grain/grain_launch.h"

namespace warpdec::WD_GPU {
namespace {

constexpr int kGrainWarps = 4;  // one below the other
constexpr int kWrittenWidth = (kWarpSize - 2) * kGrainBlock;

template <typename Sample>
WD_DEVICE uint32_t sum_block(const GrainPlane& plane, int left, int top, int rows) {
  const int columns = plane.width - left;
  uint32_t sum = 0;
  for (int y = 0; y < rows; ++y) {
    const auto row = load_run<kGrainBlock>(plane.clean.at<Sample>(left, top + y));
    WD_UNROLL
    for (int x = 0; x < kGrainBlock; ++x) sum += x < columns ? row.at[x] : 0;
  }
  return sum;
}

WD_DEVICE void scale_noise(const BlockGrain& block, int y, int shift, int (&grain)[kGrainBlock]) {
  WD_UNROLL
  for (int half = 0; half < kGrainBlock; half += 4) {
    const auto noise = load_run<4>(block.noise + y * kGrainPatternSide + half);
    WD_UNROLL
    for (int x = 0; x < 4; ++x) grain[half + x] = block.scale * noise.at[x] >> shift;
  }
}

template <typename Sample>
__global__ void WD_BOUNDS(kGrainWarps* kWarpSize) grain_kernel(const __grid_constant__ GrainPass pass) {
  const GrainPlane& plane = pass.plane[blockIdx.z];
  const int lane = threadIdx.x % kWarpSize;
  const int first_written = blockIdx.x * kWrittenWidth;
  const int top = (blockIdx.y * kGrainWarps + warp_index()) * kGrainBlock;
  if (first_written >= plane.width || top >= plane.height) return;
  const int left = first_written + (lane - 1) * kGrainBlock;
  const int rows = min(kGrainBlock, plane.height - top);
  const bool is_inside = left >= 0 && left < plane.width;

  BlockGrain block{pass.patterns, 0, false};
  if (is_inside && plane.by_mean != nullptr) {
    block = find_block_grain(pass, plane, left, top, sum_block<Sample>(plane, left, top, rows));
  }
  const int lane_before = max(lane - 1, 0), lane_after = min(lane + 1, kWarpSize - 1);
  const bool smooths_left = block.in_interval && left > 0;
  const bool smooths_right = __shfl_sync(kWholeWarp, smooths_left ? 1 : 0, lane_after) != 0;
  const bool writes = is_inside && lane > 0 && lane < kWarpSize - 1;
  const int gain = 1 << (plane.depth - 8), largest = (1 << plane.depth) - 1;

  for (int y = 0; y < rows; ++y) {
    int grain[kGrainBlock];
    scale_noise(block, y, pass.shift, grain);
    const int before = __shfl_sync(kWholeWarp, grain[7], lane_before);
    const int after = __shfl_sync(kWholeWarp, grain[0], lane_after);
    if (smooths_left) grain[0] = (before + 2 * grain[0] + grain[1]) >> 2;
    if (smooths_right) grain[7] = (grain[6] + 2 * grain[7] + after) >> 2;
    if (!writes) continue;
    auto row = load_run<kGrainBlock>(plane.clean.at<Sample>(left, top + y));
    WD_UNROLL
    for (int x = 0; x < kGrainBlock; ++x)
      row.at[x] = static_cast<Sample>(clip3(0, largest, row.at[x] + grain[x] * gain));
    store_run(plane.grainy.at<Sample>(left, top + y), row);
  }
}

}  // namespace

void launch_grain(const GrainPass& pass, LaunchQueue& queue) {
  const GrainPlane& luma = pass.plane[0];
  const dim3 grid(divide_up(luma.width, kWrittenWidth), divide_up(luma.height, kGrainWarps * kGrainBlock), pass.planes);
  const dim3 block(kGrainWarps * kWarpSize);
  if (pass.sample_bytes == 1) {
    launch<grain_kernel<uint8_t>>(grid, block, queue, pass);
  } else {
    launch<grain_kernel<uint16_t>>(grid, block, queue, pass);
  }
}

}  // namespace warpdec::WD_GPU
