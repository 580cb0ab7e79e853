// ALF and CC-ALF of a whole picture. A thread block takes 32x32 luma samples, which lie in one CTU, with their chroma.
// Each thread classifies and filters a 4x4 block of luma. Then one warp takes Cb, and the other Cr.
#include "kernels/alf/filters_gpu.h"
#include "kernels/gpu/batch.h"
#include "kernels/gpu/warp.h"

namespace warpdec::WD_GPU {
namespace {

constexpr int kTile = 32;
constexpr int kChromaTile = 16;
constexpr int kThreads = 2 * kWarpSize;
static_assert(kThreads * kAlfRun * kAlfRun == kTile * kTile);

using LumaTile = PaddedTile<kTile, kAlfMargin>;
using ChromaTile = PaddedTile<kChromaTile, kAlfMargin>;

// Gradients are summed over cells of 4x2 samples, from two left of and above the part; a block adds up eight cells.
constexpr int kCellsAcross = kTile / 4 + 1, kCellsDown = kTile / 2 + 2;

struct Shared {
  LumaTile luma;
  union {
    Run<int, 4> cells[kCellsDown][kCellsAcross];  // in the order of AlfGradients
    ChromaTile chroma[2];
  };
};

WD_DEVICE Rectangle own_tile(const FrameFormat& format) {
  const auto left = static_cast<int>(hidden(blockIdx.x) * kTile);
  const auto top = static_cast<int>(hidden(blockIdx.y) * kTile);
  return {left, top, min(left + kTile, format.width), min(top + kTile, format.height)};
}

WD_DEVICE const Ctu& ctu_of(const PictureView& view, const Rectangle& part) {
  const int log2 = view.parameters->log2_ctu_size;
  return view.ctus[(hidden(part.top) >> log2) * view.parameters->ctu_columns + (part.left >> log2)];
}

template <typename Sample>
WD_DEVICE void store_samples(Sample* to, const AlfSamples& run) {
  const uint32_t low = pack_halves(run.at[0], run.at[1]);
  const uint32_t high = pack_halves(run.at[2], run.at[3]);
  if constexpr (sizeof(Sample) == 1) {
    store_run(reinterpret_cast<uint32_t*>(to), Run<uint32_t, 1>{{__byte_perm(low, high, 0x6420)}});
  } else {
    store_run(reinterpret_cast<uint32_t*>(to), AlfPairs{{low, high}});
  }
}

WD_DEVICE AlfSamples unfiltered(const uint16_t* run) {
  const Run<uint16_t, kAlfRun> samples = load_run<kAlfRun>(run);
  return {{samples.at[0], samples.at[1], samples.at[2], samples.at[3]}};
}

// add_alf_gradients(), with an instruction for each absolute difference.
WD_DEVICE void add_bends(const uint16_t* at, int up, int down, Run<int, 4>& sums) {
  const unsigned twice = 2U * at[0];
  const int ends[4][2] = {{-1, 1}, {up, down}, {up - 1, down + 1}, {up + 1, down - 1}};
  WD_UNROLL
  for (int i = 0; i < 4; ++i) sums.at[i] = static_cast<int>(__usad(twice, at[ends[i][0]] + at[ends[i][1]], sums.at[i]));
}

// `line` counts from the top of the part, here and below.
WD_DEVICE void sum_cells(const Rectangle& part, int line, Shared& shared) {
  constexpr int kStride = LumaTile::kStride, kRowsAtOnce = kThreads / kCellsAcross;
  const auto column = static_cast<int>(thread_index() % kCellsAcross);
  const auto first_row = static_cast<int>(thread_index() / kCellsAcross);
  if (first_row >= kRowsAtOnce) return;
  WD_NO_UNROLL
  for (int row = first_row; row < part.height() / 2 + 2; row += kRowsAtOnce) {
    const int y = 2 * row - 2;
    const uint16_t* corner = shared.luma.at(4 * column - 2, y);
    Run<int, 4> sums{};
    WD_UNROLL
    for (int x = 0; x < 4; x += 2) {
      add_bends(corner + x, y == line ? 0 : -kStride, kStride, sums);
      add_bends(corner + kStride + x + 1, -kStride, y + 2 == line ? 0 : kStride, sums);
    }
    shared.cells[row][column] = sums;
  }
}

WD_DEVICE AlfClass classify(const Shared& shared, int left, int top, int line, const DevicePicture& picture) {
  int sums[4] = {};
  WD_UNROLL
  for (int i = 0; i < 8; ++i) {
    if ((i < 2 && top == line) || (i >= 6 && top + 4 == line)) continue;
    const Run<int, 4> cell = shared.cells[(top >> 1) + i / 2][(left >> 2) + i % 2];
    WD_UNROLL
    for (int j = 0; j < 4; ++j) sums[j] += cell.at[j];
  }
  return alf_class({sums[0], sums[1], sums[2], sums[3]}, top == line || top + 4 == line, picture.format.luma_depth,
                   picture.view.parameters->alf_overflows != 0);
}

// Is done with the cells when it returns.
template <typename Sample>
WD_DEVICE void filter_luma(const DevicePicture& picture, int set, const Rectangle& part, int line, Shared& shared,
                           const Plane& target) {
  const auto x = static_cast<int>(thread_index() % (kTile / kAlfRun) * kAlfRun);
  const auto top = static_cast<int>(thread_index() / (kTile / kAlfRun) * kAlfRun);
  const bool inside = x < part.width() && top < part.height();
  const auto store_rows = [&](auto row_of) {
    auto* to = target.at<char>(static_cast<int>(sizeof(Sample)) * (part.left + x), part.top + top);
    WD_NO_UNROLL
    for (int y = top; y < top + kAlfRun; ++y, to += target.pitch) {
      store_samples(reinterpret_cast<Sample*>(to), row_of(shared.luma.at(x, y), y));
    }
  };
  if (set == CtuAlf::kOff) {
    if (inside) store_rows([](const uint16_t* run, int /*y*/) { return unfiltered(run); });
    return;
  }
  sum_cells(part, line, shared);
  __syncthreads();
  AlfTapBytes<kAlfLumaTaps> bytes{};
  if (inside) bytes = alf_luma_bytes(picture.view, set, classify(shared, x, top, line, picture));
  __syncthreads();
  const bool warp_clips = __ballot_sync(kWholeWarp, bytes.clips() ? 1 : 0) != 0;
  if (!inside) return;
  const int depth = picture.format.luma_depth;
  with_alf_filter(bytes, warp_clips, depth, [&](const auto& filter) {
    store_rows([&](const uint16_t* run, int y) {
      return filter_alf_run(filter, kAlfLumaShape, run, LumaTile::kStride, alf_reach(line, y), depth);
    });
  });
}

// A lane's two runs in a square of chroma, which one warp filters.
class ChromaRuns {
 public:
  static constexpr int kCount = 2, kRowsApart = kChromaTile / kCount;

  WD_DEVICE ChromaRuns(const DevicePicture& picture, const Rectangle& square, const ChromaTile& tile)
      : picture_(picture), square_(square), tile_(tile) {}

  WD_DEVICE void filter(const CtuAlf& alf, int component) {
    if (alf.chroma[component] == CtuAlf::kOff) {
      WD_UNROLL
      for (int i = 0; i < kCount; ++i) runs_[i] = unfiltered(tile_.at(x(), y(i)));
      return;
    }
    const AlfTapBytes<kAlfChromaTaps> bytes = alf_chroma_bytes(picture_.view, alf, component);
    const int depth = picture_.format.chroma_depth;
    const int line = alf_line(*picture_.view.parameters, 1, square_.top) - square_.top;
    with_alf_filter(bytes, bytes.clips(), depth, [&](const auto& filter) {
      WD_UNROLL
      for (int i = 0; i < kCount; ++i) {
        runs_[i] = filter_alf_run(filter, kAlfChromaShape, tile_.at(x(), y(i)), ChromaTile::kStride,
                                  alf_reach(line, y(i)), depth);
      }
    });
  }

  // `luma` lies under the square's corner, and `line` counts from there.
  WD_DEVICE void add_cross(const int8_t* coefficients, const uint16_t* luma, int line) {
    const FrameFormat& format = picture_.format;
    const int depth = format.chroma_depth;
    const auto add = [&](int shift_x, auto corrections_at) {
      WD_UNROLL
      for (int i = 0; i < kCount; ++i) {
        const int luma_y = y(i) << format.shift_y(1);
        if (cross_alf_skips_row(format, line, luma_y)) continue;
        const AlfSamples added =
            corrections_at(luma + luma_y * LumaTile::kStride + (x() << shift_x), alf_reach(line, luma_y));
        WD_UNROLL
        for (int j = 0; j < kAlfRun; ++j) runs_[i].at[j] = clip3(0, (1 << depth) - 1, runs_[i].at[j] + added.at[j]);
      }
    };
    if (format.shift_x(1) != 0) {
      const PairedCrossAlf cross(coefficients);
      add(1, [&](const uint16_t* at, int reach) { return cross.corrections(at, LumaTile::kStride, reach, depth); });
      return;
    }
    add(0, [&](const uint16_t* at, int reach) {
      AlfSamples added;
      WD_UNROLL
      for (int j = 0; j < kAlfRun; ++j) {
        added.at[j] = cross_alf_correction(at + j, LumaTile::kStride, reach, coefficients, depth);
      }
      return added;
    });
  }

  template <typename Sample>
  WD_DEVICE void store(const Plane& target) const {
    WD_UNROLL
    for (int i = 0; i < kCount; ++i) {
      if (x() < square_.width() && y(i) < square_.height()) {
        store_samples(target.at<Sample>(square_.left + x(), square_.top + y(i)), runs_[i]);
      }
    }
  }

 private:
  static WD_DEVICE int x() { return static_cast<int>(thread_index() % (kChromaTile / kAlfRun) * kAlfRun); }
  static WD_DEVICE int y(int i) {
    return static_cast<int>(thread_index() % kWarpSize / (kChromaTile / kAlfRun)) + i * kRowsApart;
  }

  const DevicePicture& picture_;
  const Rectangle& square_;
  const ChromaTile& tile_;
  AlfSamples runs_[kCount]{};
};

template <typename Sample>
WD_DEVICE void filter_chroma(const DevicePicture& picture, const Rectangle& part, int luma_line,
                             const FilterPlanes& planes, Shared& shared) {
  const FrameFormat& format = picture.format;
  const auto component = static_cast<int>(thread_index() / kWarpSize);
  const Ctu& ctu = ctu_of(picture.view, part);
  const CtuAlf& alf = ctu.alf;
  const Rectangle area = part.in_plane(format, 1);
  ChromaTile& tile = shared.chroma[component];
  WD_NO_UNROLL
  for (int left = area.left, top = area.top; top < area.bottom;) {
    const Rectangle square = area.within({left, top, left + kChromaTile, top + kChromaTile});
    tile.load<Sample, kWarpSize>(alf_bounds(*picture.view.parameters, ctu, 1, part.left, part.top), square,
                                 planes.from[1 + component], thread_index() % kWarpSize);
    __syncwarp();
    ChromaRuns runs(picture, square, tile);
    runs.filter(alf, component);
    if (const int8_t* cross = cross_alf_filter(picture.view, alf, component)) {
      const int luma_y = (top - area.top) << format.shift_y(1);
      runs.add_cross(cross, shared.luma.at(left - area.left, luma_y), luma_line - luma_y);
    }
    runs.store<Sample>(planes.to[1 + component]);
    __syncwarp();
    top = square.right == area.right ? square.bottom : top;
    left = square.right == area.right ? area.left : square.right;
  }
}

template <typename Sample>
WD_DEVICE void filter_part(const DevicePicture& picture, const Rectangle& part, const FilterPlanes& planes,
                           Shared& shared) {
  const PictureParameters& parameters = *picture.view.parameters;
  const Ctu& ctu = ctu_of(picture.view, part);
  const AlfBounds bounds = alf_bounds(parameters, ctu, 0, part.left, part.top);
  shared.luma.load<Sample, kThreads>(bounds, part, planes.from[0], thread_index());
  __syncthreads();
  const int line = alf_line(parameters, 0, part.top) - part.top;
  filter_luma<Sample>(picture, ctu.alf.luma, part, line, shared, planes.to[0]);
  if (picture.format.planes() > 1) filter_chroma<Sample>(picture, part, line, planes, shared);
}

// A CTU without any filter needs no margins.
template <typename Sample>
WD_DEVICE void copy_tile(const FrameFormat& format, const Rectangle& tile, const FilterPlanes& planes) {
  constexpr int kWideRun = 8, kAcross = kTile / kWideRun;
  WD_NO_UNROLL
  for (int plane = 0; plane < format.planes(); ++plane) {
    // A run may end four samples beyond the plane, inside the row's pitch.
    const Rectangle area = tile.in_plane(format, plane);
    const int x = area.left + static_cast<int>(thread_index() % kAcross) * kWideRun;
    WD_NO_UNROLL
    for (int y = area.top + static_cast<int>(thread_index() / kAcross); area.contains(x, y); y += kThreads / kAcross) {
      store_run(planes.to[plane].at<Sample>(x, y), load_run<kWideRun>(planes.from[plane].at<Sample>(x, y)));
    }
  }
}

// The first of `boundaries` between `from` and `limit`, else the limit.
WD_DEVICE int next_boundary(const uint16_t* boundaries, int count, int from, int limit) {
  WD_NO_UNROLL
  for (int i = 0; i < count; ++i) {
    if (boundaries[i] > from) return min(int{boundaries[i]}, limit);
  }
  return limit;
}

template <typename Sample>
__global__ void WD_BOUNDS(kThreads) alf_kernel(const __grid_constant__ Batch<FilterPlanes> batch) {
  WD_SHARED(Shared, shared);
  const DevicePicture& picture = batch.own().picture;
  const PictureParameters& parameters = *picture.view.parameters;
  const Rectangle tile = own_tile(picture.format);
  if (tile.empty()) return;
  if (!uses_alf(ctu_of(picture.view, tile).alf)) return copy_tile<Sample>(picture.format, tile, batch.own().plan);
  // Virtual boundaries cut the tile into parts.
  WD_NO_UNROLL
  for (int x = tile.left, y = tile.top;;) {
    const Rectangle before = own_tile(picture.format);
    const Rectangle part{x, y, next_boundary(parameters.virtual_x, parameters.virtual_columns, x, before.right),
                         next_boundary(parameters.virtual_y, parameters.virtual_rows, y, before.bottom)};
    filter_part<Sample>(picture, part, batch.own().plan, shared);
    const Rectangle whole = own_tile(picture.format);
    x = part.right == whole.right ? whole.left : part.right;
    y = part.right == whole.right ? part.bottom : y;
    if (y == whole.bottom) return;
    __syncthreads();
  }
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
