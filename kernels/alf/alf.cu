// ALF and CC-ALF of a whole picture. A thread block takes 32x32 luma samples, which lie in one CTU, with their chroma.
// It pads them into shared memory, so the filters know of no boundary but the line. A thread filters runs of four.
#include "kernels/alf/alf.h"
#include "kernels/gpu/batch.h"
#include "kernels/gpu/wide_access.h"

namespace warpdec::WD_GPU {
namespace {

constexpr int kTile = 32;
constexpr int kRun = 4;
constexpr int kThreads = kTile * kTile / (2 * kRun);
constexpr int kStride = kTile + 2 * kRun;

using Samples = Run<uint16_t, kRun>;

// One plane of a part of the tile, with its margins.
struct PaddedTile {
  // (x, y) counts from the corner of the part.
  WD_DEVICE uint16_t* at(int x, int y) { return &samples[(y + kAlfMargin) * kStride + x + kRun]; }

  alignas(Samples) uint16_t samples[(kTile + 2 * kAlfMargin) * kStride];
};

// Gradients are summed over cells of 4x2 samples, from two left of and above the part; a block adds up eight cells.
constexpr int kCellsAcross = kTile / 4 + 1, kCellsDown = kTile / 2 + 2;

struct Shared {
  PaddedTile planes[3];
  alignas(16) AlfGradients cells[kCellsDown][kCellsAcross];
};

// Boundaries lie between runs, so a run is either loaded whole or repeats one sample.
template <typename Sample>
WD_DEVICE void load_padded(const AlfBounds& bounds, const Rectangle& area, const Plane& source, PaddedTile& tile) {
  const int runs = area.width() / kRun + 2;
  for (int i = threadIdx.x; i < runs * (area.height() + 2 * kAlfMargin); i += kThreads) {
    const int x = (i % runs - 1) * kRun;
    const int y = i / runs - kAlfMargin;
    const int from_y = bounds.source_y(area.top + y);
    const int from_x = bounds.source_x(area.left + x, from_y);
    const Run<Sample, kRun> loaded = load_run<kRun>(source.at<Sample>(from_x & -kRun, from_y));
    const uint16_t repeated = from_x > area.left + x ? loaded.at[0] : loaded.at[kRun - 1];
    Samples run;
    WD_UNROLL
    for (int j = 0; j < kRun; ++j) run.at[j] = from_x == area.left + x ? loaded.at[j] : repeated;
    store_run(tile.at(x, y), run);
  }
}

template <typename Sample>
WD_DEVICE void store_samples(const Plane& target, int x, int y, const Samples& run) {
  Run<Sample, kRun> narrow;
  WD_UNROLL
  for (int i = 0; i < kRun; ++i) narrow.at[i] = static_cast<Sample>(run.at[i]);
  store_run(target.at<Sample>(x, y), narrow);
}

// `line` counts from the top of the part, here and below.
WD_DEVICE void sum_cells(const Rectangle& part, int line, Shared& shared) {
  for (int i = threadIdx.x; i < kCellsAcross * (part.height() / 2 + 2); i += kThreads) {
    const int x = i % kCellsAcross * 4 - 2;
    const int y = i / kCellsAcross * 2 - 2;
    if (x >= part.width()) continue;
    AlfGradients sums{};
    WD_UNROLL
    for (int column = 0; column < 4; column += 2) {
      add_alf_gradients(shared.planes[0].at(x + column, y), y == line ? 0 : -kStride, kStride, sums);
      add_alf_gradients(shared.planes[0].at(x + column + 1, y + 1), -kStride, y + 2 == line ? 0 : kStride, sums);
    }
    shared.cells[i / kCellsAcross][i % kCellsAcross] = sums;
  }
}

WD_DEVICE AlfClass classify(const Shared& shared, int left, int top, int line, const PictureParameters& parameters) {
  AlfGradients sums{};
  WD_UNROLL
  for (int i = 0; i < 8; ++i) {
    if ((i < 2 && top == line) || (i >= 6 && top + 4 == line)) continue;
    const AlfGradients cell = shared.cells[top / 2 + i / 2][left / 4 + i % 2];
    sums = {sums.horizontal + cell.horizontal, sums.vertical + cell.vertical, sums.falling + cell.falling,
            sums.rising + cell.rising};
  }
  return alf_class(sums, top == line || top + 4 == line, parameters.format.luma_depth, parameters.alf_overflows != 0);
}

// Copies the neighbourhood to registers with wide loads, of which the compiler keeps those that a tap reads.
template <int kTaps>
WD_DEVICE Samples filter_run(const uint16_t* at, int reach, const AlfTap (&shape)[kTaps],
                             const AlfWeight (&weights)[kTaps], int depth) {
  constexpr int kPatchStride = 3 * kRun;
  uint16_t patch[(2 * kAlfMargin + 1) * kPatchStride];
  WD_UNROLL
  for (int i = 0; i < (2 * kAlfMargin + 1) * 3; ++i) {
    const Samples run = load_run<kRun>(at + clip3(-reach, reach, i / 3 - kAlfMargin) * kStride + (i % 3 - 1) * kRun);
    WD_UNROLL
    for (int j = 0; j < kRun; ++j) patch[i * kRun + j] = run.at[j];
  }
  const uint16_t* centre = &patch[kAlfMargin * kPatchStride + kRun];
  int sums[kRun] = {};
  WD_UNROLL
  for (int tap = 0; tap < kTaps; ++tap) {
    const int clip = alf_clip(weights[tap].clip_index, depth);
    WD_UNROLL
    for (int j = 0; j < kRun; ++j) {
      sums[j] += alf_term(centre + j, kPatchStride, kAlfMargin, shape[tap], weights[tap].coefficient, clip);
    }
  }
  Samples result;
  WD_UNROLL
  for (int j = 0; j < kRun; ++j) result.at[j] = static_cast<uint16_t>(alf_result(centre[j], sums[j], reach, depth));
  return result;
}

template <typename Sample>
WD_DEVICE void filter_luma(const DevicePicture& picture, int set, const Rectangle& part, int line, Shared& shared,
                           const Plane& target) {
  const int x = threadIdx.x % (kTile / kRun) * kRun;
  const int top = threadIdx.x / (kTile / kRun) * 2;
  if (x >= part.width() || top >= part.height()) return;
  const int depth = picture.format.luma_depth;
  AlfWeight weights[kAlfLumaTaps] = {};
  if (set != CtuAlf::kOff) {
    const AlfClass block = classify(shared, x, top & -4, line, *picture.view.parameters);
    WD_UNROLL
    for (int tap = 0; tap < kAlfLumaTaps; ++tap) weights[tap] = alf_luma_weight(picture.view, set, block, tap);
  }
  WD_NO_UNROLL
  for (int y = top; y < top + 2; ++y) {
    const uint16_t* at = shared.planes[0].at(x, y);
    const Samples run =
        set == CtuAlf::kOff ? load_run<kRun>(at) : filter_run(at, alf_reach(line, y), kAlfLumaShape, weights, depth);
    store_samples<Sample>(target, part.left + x, part.top + y, run);
  }
}

// The run at (x, y) of `area`, the chroma of the part.
WD_DEVICE Samples filter_chroma_run(const DevicePicture& picture, const CtuAlf& alf, int component,
                                    const Rectangle& area, int x, int y, int luma_line, Shared& shared) {
  const FrameFormat& format = picture.format;
  const uint16_t* at = shared.planes[1 + component].at(x, y);
  Samples run = load_run<kRun>(at);
  if (alf.chroma[component] != CtuAlf::kOff) {
    AlfWeight weights[kAlfChromaTaps];
    WD_UNROLL
    for (int tap = 0; tap < kAlfChromaTaps; ++tap) weights[tap] = alf_chroma_weight(picture.view, alf, component, tap);
    const int reach = alf_reach(alf_line(*picture.view.parameters, 1, area.top), area.top + y);
    run = filter_run(at, reach, kAlfChromaShape, weights, format.chroma_depth);
  }
  const int8_t* cross = cross_alf_filter(picture.view, alf, component);
  const int luma_y = y << format.shift_y(1);
  if (cross == nullptr || cross_alf_skips_row(format, luma_line, luma_y)) return run;
  WD_UNROLL
  for (int j = 0; j < kRun; ++j) {
    const int correction = cross_alf_correction(shared.planes[0].at((x + j) << format.shift_x(1), luma_y), kStride,
                                                alf_reach(luma_line, luma_y), cross, format.chroma_depth);
    run.at[j] = static_cast<uint16_t>(clip3(0, (1 << format.chroma_depth) - 1, run.at[j] + correction));
  }
  return run;
}

template <typename Sample>
WD_DEVICE void filter_part(const DevicePicture& picture, const Ctu& ctu, const Rectangle& part, const Planes& from,
                           const Planes& to, Shared& shared) {
  const PictureParameters& parameters = *picture.view.parameters;
  WD_NO_UNROLL
  for (int plane = 0; plane < picture.format.planes(); ++plane) {
    load_padded<Sample>(alf_bounds(parameters, ctu, plane, part.left, part.top), part.in_plane(picture.format, plane),
                        from[plane], shared.planes[plane]);
  }
  __syncthreads();
  const int line = alf_line(parameters, 0, part.top) - part.top;
  if (ctu.alf.luma != CtuAlf::kOff) {
    sum_cells(part, line, shared);
    __syncthreads();
  }
  filter_luma<Sample>(picture, ctu.alf.luma, part, line, shared, to[0]);

  const Rectangle area = part.in_plane(picture.format, 1);
  const int runs_across = area.width() / kRun;
  const int runs = runs_across * area.height();
  for (int i = threadIdx.x; i < runs * (picture.format.planes() - 1); i += kThreads) {
    const int component = i < runs ? 0 : 1;
    const int x = i % runs_across * kRun;
    const int y = (i - component * runs) / runs_across;
    store_samples<Sample>(to[1 + component], area.left + x, area.top + y,
                          filter_chroma_run(picture, ctu.alf, component, area, x, y, line, shared));
  }
  __syncthreads();
}

// A CTU without any filter needs no margins.
template <typename Sample>
WD_DEVICE void copy_tile(const FrameFormat& format, const Rectangle& tile, const Planes& from, const Planes& to) {
  constexpr int kWideRun = 8, kAcross = kTile / kWideRun;
  static_assert(kThreads == kAcross * kTile);
  WD_NO_UNROLL
  for (int plane = 0; plane < format.planes(); ++plane) {
    // A run may end four samples beyond the plane, inside the row's pitch.
    const Rectangle area = tile.in_plane(format, plane);
    const int x = area.left + threadIdx.x % kAcross * kWideRun;
    const int y = area.top + threadIdx.x / kAcross;
    if (area.contains(x, y)) store_run(to[plane].at<Sample>(x, y), load_run<kWideRun>(from[plane].at<Sample>(x, y)));
  }
}

template <typename Sample>
__global__ void __launch_bounds__(kThreads, 6) alf_kernel(const __grid_constant__ Batch<FilterPlanes> batch) {
  __shared__ Shared shared;
  const DevicePicture& picture = batch.own().picture;
  const Planes& from = batch.own().plan.from;
  const Planes& to = batch.own().plan.to;
  const PictureParameters& parameters = *picture.view.parameters;
  const int left = blockIdx.x * kTile;
  const int top = blockIdx.y * kTile;
  if (left >= picture.format.width || top >= picture.format.height) return;
  const int log2 = parameters.log2_ctu_size;
  const Ctu& ctu = picture.view.ctus[(top >> log2) * parameters.ctu_columns + (left >> log2)];
  const Rectangle tile =
      Rectangle{left, top, left + kTile, top + kTile}.within({0, 0, picture.format.width, picture.format.height});
  if (!uses_alf(ctu.alf)) return copy_tile<Sample>(picture.format, tile, from, to);
  for_each_alf_part(parameters, tile,
                    [&](const Rectangle& part) { filter_part<Sample>(picture, ctu, part, from, to, shared); });
}

}  // namespace

void launch_alf(const BatchLaunch& work) {
  const auto prepare = [](const PictureLaunch& own, FilterPlanes& planes) {
    planes = own.alf_planes;
    const FrameFormat& format = own.picture.format;
    return own.alf ? dim3(divide_up(format.width, kTile), divide_up(format.height, kTile)) : dim3(0);
  };
  if (work.sample_bytes() == 1) return launch_batch<alf_kernel<uint8_t>, FilterPlanes>(work, kThreads, prepare);
  launch_batch<alf_kernel<uint16_t>, FilterPlanes>(work, kThreads, prepare);
}

}  // namespace warpdec::WD_GPU
