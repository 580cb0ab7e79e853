// SAO of a whole picture. A thread block takes 64x64 samples of one plane, and a thread 8x2 of them, in one CTB.
#include "kernels/gpu/batch.h"
#include "kernels/gpu/warp.h"
#include "kernels/gpu/wide_access.h"
#include "kernels/rectangle.h"
#include "kernels/sao/sao.h"

namespace warpdec::WD_GPU {
namespace {

constexpr int kTile = 64;
constexpr int kRun = 8, kRows = 2;
constexpr int kThreads = kTile * kTile / (kRun * kRows);
constexpr int kCell = 4;  // the smallest transform block
constexpr unsigned kWholeRun = (1U << kRun) - 1;

using Cells = uint8_t[kTile / kCell][kTile / kCell];

// Marks the cells of the tile that belong to unfiltered units. A warp takes a CTU, and a lane a unit.
WD_DEVICE void mark_unfiltered(const DevicePicture& picture, int plane, const Rectangle& tile, Cells& cells) {
  const PictureParameters& parameters = *picture.view.parameters;
  const int log2_width = parameters.log2_ctu_size - picture.format.shift_x(plane);
  const int log2_height = parameters.log2_ctu_size - picture.format.shift_y(plane);
  const Rectangle ctus = {tile.left >> log2_width, tile.top >> log2_height, ((tile.right - 1) >> log2_width) + 1,
                          ((tile.bottom - 1) >> log2_height) + 1};
  for (int i = threadIdx.x / kWarpSize; i < ctus.width() * ctus.height(); i += kThreads / kWarpSize) {
    const Ctu& ctu =
        picture.view.ctus[(ctus.top + i / ctus.width()) * parameters.ctu_columns + ctus.left + i % ctus.width()];
    if (ctu.sao[plane].type == SaoParameters::kOff) continue;
    for (uint32_t index = ctu.units.begin + threadIdx.x % kWarpSize; index < ctu.units.end; index += kWarpSize) {
      const TransformUnit& unit = picture.view.units[index];
      if (!escapes_sao(unit, plane)) continue;
      const Rectangle area = unit_rectangle(unit).in_plane(picture.format, plane).within(tile);
      for (int y = area.top; y < area.bottom; y += kCell) {
        for (int x = area.left; x < area.right; x += kCell) cells[(y - tile.top) / kCell][(x - tile.left) / kCell] = 1;
      }
    }
  }
}

// The samples that lie `step` away from the run at (x, y). Those outside the picture have no meaning.
template <typename Sample>
WD_DEVICE Run<Sample, kRun> load_neighbours(const Plane& source, int height, int x, int y, SaoStep step) {
  const Sample* row = source.at<Sample>(x, clip3(0, height - 1, y + step.y));
  const Run<Sample, kRun> aligned = load_run<kRun>(row);
  if (step.x == 0) return aligned;
  const Sample outer = row[step.x < 0 ? -1 : kRun];
  Run<Sample, kRun> run;
  WD_UNROLL
  for (int i = 0; i < kRun; ++i) {
    run.at[i] = step.x < 0 ? (i == 0 ? outer : aligned.at[i - 1]) : (i == kRun - 1 ? outer : aligned.at[i + 1]);
  }
  return run;
}

// Bit i says whether the sample (x + i, y) may look both ways.
WD_DEVICE unsigned comparable_samples(const PictureParameters& parameters, const Ctu& ctu, int plane, int x, int y) {
  const int log2 = parameters.log2_ctu_size;
  const FrameFormat& format = parameters.format;
  const Rectangle inner =
      ctu_rectangle(parameters, x >> (log2 - format.shift_x(plane)), y >> (log2 - format.shift_y(plane)))
          .in_plane(format, plane)
          .grown(-1);
  const bool clear_of_sides = ctu.filter_across == UINT8_MAX || (inner.contains(x, y) && x + kRun <= inner.right);
  if (clear_of_sides && parameters.virtual_columns == 0 && parameters.virtual_rows == 0) return kWholeRun;
  const SaoStep step = sao_step(ctu.sao[plane].position);
  unsigned mask = 0;
  WD_NO_UNROLL
  for (int i = 0; i < kRun; ++i) mask |= sao_compares(parameters, ctu, plane, x + i, y, step) ? 1U << i : 0;
  return mask;
}

// `mask` has a bit for each sample that may change.
template <typename Sample>
WD_DEVICE Run<Sample, kRun> filter_run(const DevicePicture& picture, const Ctu& ctu, int plane, const Plane& source,
                                       int x, int y, unsigned mask) {
  const SaoParameters& sao = ctu.sao[plane];
  const int depth = picture.format.depth(plane);
  Run<Sample, kRun> run = load_run<kRun>(source.at<Sample>(x, y));
  const auto add = [&](int i, int offset) {
    if ((mask >> i & 1) != 0) run.at[i] = static_cast<Sample>(clip3(0, (1 << depth) - 1, run.at[i] + offset));
  };
  if (sao.type == SaoParameters::kBand) {
    WD_UNROLL
    for (int i = 0; i < kRun; ++i) add(i, sao_band_offset(sao, depth, run.at[i]));
  } else if (sao.type == SaoParameters::kEdge) {
    mask &= comparable_samples(*picture.view.parameters, ctu, plane, x, y);
    const SaoStep step = sao_step(sao.position);
    const int height = picture.format.plane_height(plane);
    const Run<Sample, kRun> before = load_neighbours<Sample>(source, height, x, y, {-step.x, -step.y});
    const Run<Sample, kRun> after = load_neighbours<Sample>(source, height, x, y, step);
    WD_UNROLL
    for (int i = 0; i < kRun; ++i) add(i, sao_edge_offset(sao, run.at[i], before.at[i], after.at[i]));
  }
  return run;
}

template <typename Sample>
__global__ void WD_BOUNDS(kThreads) sao_kernel(const __grid_constant__ Batch<FilterPlanes> batch) {
  WD_SHARED(Cells, unfiltered);
  const DevicePicture& picture = batch.own().picture;
  const Planes& from = batch.own().plan.from;
  const Planes& to = batch.own().plan.to;
  const PictureParameters& parameters = *picture.view.parameters;
  const int plane = blockIdx.y % 3;
  const int left = blockIdx.x * kTile;
  const int top = blockIdx.y / 3 * kTile;
  if (plane >= picture.format.planes()) return;
  const Rectangle tile = Rectangle{left, top, left + kTile, top + kTile}.within(
      {0, 0, picture.format.plane_width(plane), picture.format.plane_height(plane)});
  if (tile.empty()) return;

  const bool has_units = parameters.codec == Codec::kHevc;
  if (has_units) {
    static_assert(sizeof(Cells) == kThreads);
    unfiltered[threadIdx.x / (kTile / kCell)][threadIdx.x % (kTile / kCell)] = 0;
    __syncthreads();
    mark_unfiltered(picture, plane, tile, unfiltered);
    __syncthreads();
  }

  const int x = left + threadIdx.x % (kTile / kRun) * kRun;
  const int y = top + threadIdx.x / (kTile / kRun) * kRows;
  if (!tile.contains(x, y)) return;
  const uint8_t* cells = &unfiltered[(y - top) / kCell][(x - left) / kCell];
  const unsigned mask = has_units ? (cells[0] != 0 ? 0 : 0x0fU) | (cells[1] != 0 ? 0 : 0xf0U) : kWholeRun;
  const int log2 = parameters.log2_ctu_size;
  const Ctu& ctu = picture.view.ctus[(y >> (log2 - picture.format.shift_y(plane))) * parameters.ctu_columns +
                                     (x >> (log2 - picture.format.shift_x(plane)))];
  // A run may end four samples beyond the plane, inside the row's pitch.
  WD_NO_UNROLL
  for (int row = y; row < y + kRows; ++row) {
    store_run(to[plane].at<Sample>(x, row), filter_run<Sample>(picture, ctu, plane, from[plane], x, row, mask));
  }
}

}  // namespace

void launch_sao(const BatchLaunch& work) {
  const auto prepare = [](const PictureLaunch& own, FilterPlanes& planes) {
    planes = own.sao_planes;
    const FrameFormat& format = own.picture.format;
    return own.sao ? dim3(divide_up(format.width, kTile), 3 * divide_up(format.height, kTile)) : dim3(0);
  };
  if (work.sample_bytes() == 1) return launch_batch<sao_kernel<uint8_t>, FilterPlanes>(work, kThreads, prepare);
  launch_batch<sao_kernel<uint16_t>, FilterPlanes>(work, kThreads, prepare);
}

}  // namespace warpdec::WD_GPU
