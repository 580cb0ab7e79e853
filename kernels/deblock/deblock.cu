// Deblocking on the GPU, in two launches: the vertical edges, then the horizontal ones.
#include "kernels/deblock/cover_gpu.h"
#include "kernels/deblock/line_filters.h"
#include "kernels/gpu/batch.h"
#include "kernels/gpu/warp.h"

namespace warpdec::WD_GPU {
namespace {

constexpr int kThreads = 256;
// A thread block filters a tile of this many 4x4 blocks; a warp derives one of its rows.
constexpr int kTileColumns = kWarpSize;
constexpr int kTileRows = kThreads / kTileColumns;

// A segment to filter.
struct Job {
  int16_t code;   // a SegmentCode
  uint8_t place;  // the thread that derived it
  uint8_t plane;
};

// Most of a tile's segments have nothing to filter. Listing the others lets every lane work on them.
struct JobList {
  Job jobs[2 * kThreads];
  unsigned count;
};

WD_DEVICE int tile_x(unsigned place) {
  return static_cast<int>(4 * (blockIdx.x * kTileColumns + place % kTileColumns));
}
WD_DEVICE int tile_y(unsigned place) { return static_cast<int>(4 * (blockIdx.y * kTileRows + place / kTileColumns)); }

// A warp's jobs stay in order, so that neighbouring lanes touch neighbouring samples.
WD_DEVICE void list_segment(JobList& list, const Segment& segment, int plane) {
  const unsigned lane = threadIdx.x % kWarpSize;
  const unsigned listed = __ballot_sync(kWholeWarp, segment.strength != 0);
  if (listed == 0) return;
  const unsigned base =
      __shfl_sync(kWholeWarp, lane == 0 ? atomicAdd(&list.count, static_cast<unsigned>(__popc(listed))) : 0U, 0);
  if (segment.strength == 0) return;
  list.jobs[base + __popc(listed & ((1U << lane) - 1))] = {
      SegmentCode::encode(segment), static_cast<uint8_t>(threadIdx.x), static_cast<uint8_t>(plane)};
}

// What line `source` of a segment measured.
WD_DEVICE LineActivity activity_of_line(const LineActivity& own, int source, int lines) {
  // A curvature takes 17 bits.
  const int dp = __shfl_sync(group_mask(lines), own.dp << 1 | (own.fits_strong ? 1 : 0), source, lines);
  const int dq = __shfl_sync(group_mask(lines), own.dq << 1 | (own.fits_long ? 1 : 0), source, lines);
  return {dp >> 1, dq >> 1, (dp & 1) != 0, (dq & 1) != 0};
}

// A thread filters one line of a segment.
template <typename Sample, bool kLuma>
WD_DEVICE void filter_jobs(const DevicePicture& picture, EdgeDirection direction, const JobList& list) {
  const PictureParameters& parameters = *picture.view.parameters;
  const int shift_x = kLuma ? 0 : picture.format.shift_x(1);
  const int shift_y = kLuma ? 0 : picture.format.shift_y(1);
  const int log2_lines = 2 - along(direction, shift_x, shift_y);
  const int lines = 1 << log2_lines;
  const int line = static_cast<int>(threadIdx.x) & (lines - 1);
  WD_NO_UNROLL
  for (unsigned i = threadIdx.x >> log2_lines; i < list.count; i += kThreads >> log2_lines) {
    const Job job = list.jobs[i];
    const int plane = kLuma ? 0 : max(1, int{job.plane});
    const int x = tile_x(job.place);
    const int y = tile_y(job.place);
    const Plane& samples = picture.frame[plane];
    const auto step = across<ptrdiff_t>(direction, 1, samples.stride<Sample>());
    Sample* q0 =
        samples.at<Sample>((x >> shift_x) + across(direction, 0, line), (y >> shift_y) + across(direction, line, 0));

    const Segment segment = SegmentCode::decode(job.code);
    int qp = segment.qp;
    if (kLuma && parameters.ladf.intervals != 0) {
      qp += ladf_offset(parameters.ladf, group_sum<4>(line == 0 || line == 3 ? q0[-step] + q0[0] : 0));
    }
    const EdgeFilter filter =
        edge_filter(parameters, picture.view.slices[ctu_at(picture.view, x, y).slice], plane, segment, qp);
    const Line values = load_line(q0, step, plane, filter);
    const LineActivity own = measure_line(values, filter);
    const LineActivity first = activity_of_line(own, 0, lines);
    filter_line(values, q0, hidden(static_cast<unsigned>(step)), plane, filter, first,
                activity_of_line(own, lines - 1, lines));
  }
}

template <typename Sample>
__global__ void WD_BOUNDS(kThreads) edge_kernel(const __grid_constant__ Batch<> batch, EdgeDirection direction) {
  WD_SHARED(JobList[2], lists);  // luma, chroma
  const DevicePicture& picture = batch.own().picture;
  if (tile_x(0) >= picture.format.width || tile_y(0) >= picture.format.height) return;
  if (threadIdx.x < 2) lists[threadIdx.x].count = 0;
  __syncthreads();

  const int x = tile_x(threadIdx.x);
  const int y = tile_y(threadIdx.x);
  const bool inside = x < picture.format.width && y < picture.format.height;
  const CoverMap map = cover_map(picture);
  const SegmentSite site(picture.view, map, direction, x, y);
  WD_NO_UNROLL
  for (int plane = 0; plane < picture.format.planes(); ++plane) {
    list_segment(lists[min(plane, 1)], inside ? site.derive(plane) : Segment{}, plane);
  }
  __syncthreads();

  filter_jobs<Sample, true>(picture, direction, lists[0]);
  filter_jobs<Sample, false>(picture, direction, lists[1]);
}

}  // namespace

void launch_deblocking(const BatchLaunch& work) {
  const auto prepare = [](const PictureLaunch& own, NoPlan& /*plan*/) {
    const FrameFormat& format = own.picture.format;
    if (!own.deblocking) return dim3(0);
    return dim3(divide_up(format.width / 4, kTileColumns), divide_up(format.height / 4, kTileRows));
  };
  for (const EdgeDirection direction : {EdgeDirection::kVertical, EdgeDirection::kHorizontal}) {
    if (work.sample_bytes() == 1) {
      launch_batch<edge_kernel<uint8_t>>(work, kThreads, prepare, direction);
    } else {
      launch_batch<edge_kernel<uint16_t>>(work, kThreads, prepare, direction);
    }
  }
}

}  // namespace warpdec::WD_GPU
