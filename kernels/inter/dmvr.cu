// DMVR's search for a whole picture. A warp takes a unit. Each lane compares one run of it at all 25 offsets, and then
// the first 25 lanes add up one candidate each.
#include "kernels/gpu/batch.h"
#include "kernels/inter/dmvr.h"
#include "kernels/inter/piece_gpu.h"

namespace warpdec::WD_GPU {
namespace {

constexpr int kWarps = 4;
constexpr int kSearchSide = inter::kRefinementUnit + 2 * inter::kDmvrRange;

using Window = ReferenceWindow<kSearchSide + 1>;
// One list's bilinear prediction. The spare columns spread the rows over the banks, here and in Shared::parts.
using SearchArea = uint16_t[kSearchSide][kSearchSide + 4];

// A warp's. The second of each union follows the first.
struct Shared {
  union {
    Window window;
    alignas(16) uint16_t parts[inter::kDmvrCandidates][kWarpSize + 8];  // each lane's share of each cost
  };
  union {
    alignas(8) SearchArea areas[2];
    int costs[inter::kDmvrCandidates];
  };
};

// A lane takes two columns of a third of the rows.
struct Strip {
  static constexpr int kAcross = kSearchSide / 2, kCount = 3, kRows = divide_up(kSearchSide, kCount);

  int x, top;
  int first_row;  // 1 in the last strip, which overlaps the one before

  WD_DEVICE explicit Strip(unsigned lane)
      : x(static_cast<int>(lane % kAcross * 2)),
        top(min(static_cast<int>(lane / kAcross) * kRows, kSearchSide - kRows)),
        first_row(static_cast<int>(lane / kAcross) * kRows - top) {}
};

// bilinear_sample() for two samples at once. Up to 10 bits, no sum reaches the other half, and a first pass at phase 0
// changes no result.
WD_DEVICE void predict_pairs(const Window& window, int skew, const Strip& strip, Mv phase, int depth,
                             SearchArea& area) {
  const auto mix = [](uint32_t first, uint32_t second, uint32_t weight, int shift) {
    return (first * (16 - weight) + second * weight + (kBothHalves << (shift - 1))) >> shift & 0x0fff0fff;
  };
  const uint32_t selector = 0x3210 + (skew & 1) * 0x2222;
  uint32_t above = 0;
  WD_UNROLL
  for (int row = 0; row <= Strip::kRows; ++row) {
    const uint32_t* words = window.word_at(skew + strip.x, strip.top + row);
    const uint32_t below =
        mix(__byte_perm(words[0], words[1], selector), __byte_perm(words[0], words[1], selector + 0x2222), phase.x,
            depth + 4 - inter::kDmvrDepth);
    if (row > 1 || row > strip.first_row) {
      store_run(reinterpret_cast<uint32_t*>(&area[strip.top + row - 1][strip.x]),
                Run<uint32_t, 1>{{mix(above, below, phase.y, 4)}});
    }
    above = below;
  }
}

WD_DEVICE void predict_singly(const Window& window, int skew, const Strip& strip, Mv phase, int depth,
                              SearchArea& area) {
  WD_NO_UNROLL
  for (int i = 2 * strip.first_row; i < 2 * Strip::kRows; ++i) {
    const int x = strip.x + (i & 1);
    const int y = strip.top + (i >> 1);
    const uint16_t* above = window.at(skew + x, y);
    const uint16_t* below = window.at(skew + x, y + 1);
    area[y][x] =
        static_cast<uint16_t>(inter::bilinear_sample(above[0], above[1], below[0], below[1], phase.x, phase.y, depth));
  }
}

template <typename Sample>
WD_DEVICE void predict_search_areas(const DevicePicture& picture, const InterBlock& block, InterTile tile,
                                    Shared& shared) {
  const BlockPlane<Sample> plane(picture, block, false, 0);
  const auto own_list = static_cast<int>(threadIdx.x % 2);
  const Fetch own =
      plane.fetch(own_list, plane.piece_of(tile), block.mv[own_list], {}, {inter::kDmvrRange, inter::kDmvrSpan}, 0);
  const Strip strip(threadIdx.x % kWarpSize);
  WD_NO_UNROLL
  for (int list = 0; list < 2; ++list) {
    const Fetch fetch = own.of_lane<kWarpSize>(list);
    shared.window.load<Sample, kWarpSize>(fetch, tile.width + inter::kDmvrSpan, [&] { return plane.columns(); });
    const int skew = Window::skew_of(fetch);
    if (threadIdx.x % kWarpSize >= Strip::kAcross * Strip::kCount) continue;
    const Mv phase{fetch.filter(0), fetch.filter(1)};
    if (plane.depth() <= inter::kDmvrDepth) {
      predict_pairs(shared.window, skew, strip, phase, plane.depth(), shared.areas[list]);
    } else {
      predict_singly(shared.window, skew, strip, phase, plane.depth(), shared.areas[list]);
    }
  }
}

// A lane's run of the unit, with the samples that the offsets of one row of candidates move under it.
class RunPair {
 public:
  WD_DEVICE RunPair(const Shared& shared, int x, int y, int down) {
    WD_UNROLL
    for (int i = 0; i < 4; ++i) {
      const uint16_t* from =
          &shared.areas[i / 2][i < 2 ? y + down : y + 2 * inter::kDmvrRange - down][x + i % 2 * kInterRun];
      runs_[i / 2][i % 2] = load_run<2>(reinterpret_cast<const uint32_t*>(from));
    }
  }

  [[nodiscard]] WD_DEVICE unsigned cost(int right) const {
    unsigned sum = 0;
    WD_UNROLL
    for (int i = 0; i < kInterRun; ++i)
      sum = __usad(sample(0, i + right), sample(1, i + 2 * inter::kDmvrRange - right), sum);
    return sum;
  }

 private:
  [[nodiscard]] WD_DEVICE unsigned sample(int list, int x) const {
    return unsigned_half(runs_[list][x / kInterRun].at[x / 2 % 2], x % 2);
  }

  Run<uint32_t, 2> runs_[2][2];
};

WD_DEVICE int sum_of_parts(const uint16_t* parts) {
  int sum = 0;
  WD_UNROLL
  for (int i = 0; i < kWarpSize; i += 8) {
    const Run<uint32_t, 4> pairs = load_run<4>(reinterpret_cast<const uint32_t*>(parts + i));
    WD_UNROLL
    for (const uint32_t pair : pairs.at) sum = dot_unsigned(pair, 0x0101, 0, sum);
  }
  return sum;
}

// Every lane gets the result.
WD_DEVICE inter::Refinement search(InterTile unit, Shared& shared) {
  constexpr int kRunsAcross = inter::kRefinementUnit / kInterRun;
  const auto lane = static_cast<int>(threadIdx.x % kWarpSize);
  const auto x = static_cast<int>(threadIdx.x % kRunsAcross * kInterRun);
  const auto y = static_cast<int>(threadIdx.x % kWarpSize / kRunsAcross * 2);
  const bool inside = x < unit.width && y < unit.height;
  const int area = unit.width * unit.height;
  const unsigned centre = RunPair(shared, x, y, inter::kDmvrRange).cost(inter::kDmvrRange);
  if (!inter::worth_searching(static_cast<int>(group_sum<kWarpSize>(inside ? centre : 0)), area)) return {};

  WD_UNROLL
  for (int down = 0; down < inter::kDmvrSpan; ++down) {
    const RunPair runs(shared, x, y, down);
    WD_UNROLL
    for (int right = 0; right < inter::kDmvrSpan; ++right) {
      shared.parts[down * inter::kDmvrSpan + right][lane] = static_cast<uint16_t>(inside ? runs.cost(right) : 0);
    }
  }
  group_sync(kWarpSize);
  // Below the cost, a key holds the order in which ties are won.
  int key = INT32_MAX;
  if (lane < inter::kDmvrCandidates) {
    int cost = sum_of_parts(shared.parts[lane]);
    if (lane == inter::kDmvrCentre) cost = inter::favoured_cost(cost);
    shared.costs[lane] = cost;
    key = cost * kWarpSize + (lane == inter::kDmvrCentre ? 0 : lane + 1);
  }
  const int rank = group_min<kWarpSize>(key) & (kWarpSize - 1);
  group_sync(kWarpSize);
  return inter::refinement_at(shared.costs, rank == 0 ? inter::kDmvrCentre : rank - 1, area);
}

template <typename Sample>
__global__ void WD_BOUNDS(kWarps* kWarpSize) dmvr_kernel(const __grid_constant__ Batch<Range> batch) {
  WD_SHARED(Shared[kWarps], shared);
  const DevicePicture& picture = batch.own().picture;
  const Range tiles = batch.own().plan;
  const unsigned warp = warp_index();
  Shared& own = shared[warp];
  const uint32_t index = tiles.begin + blockIdx.x * kWarps + warp;
  if (index >= tiles.end) return;
  const InterTile tile = picture.work.tiles[index];
  const InterBlock& block = picture.view.inter[tile.block];
  predict_search_areas<Sample>(picture, block, tile, own);
  group_sync(kWarpSize);
  const inter::Refinement refinement = search(tile, own);
  if (threadIdx.x % kWarpSize != 0) return;
  const uint32_t place = inter::refinement_unit(block, tile.x, tile.y);
  picture.dmvr_offsets[place] = refinement.offset;
  picture.host_offsets[place] = refinement.offset;
  picture.dmvr_allows_bdof[place] = refinement.allows_bdof ? 1 : 0;
}

}  // namespace

void launch_dmvr(const BatchLaunch& work) {
  const auto prepare = [](const PictureLaunch& own, Range& tiles) {
    tiles = own.ranges.tiles(InterPath::kDmvr, InterPath::kDmvr);
    return dim3(divide_up(size_of(tiles), kWarps));
  };
  if (work.sample_bytes() == 1) return launch_batch<dmvr_kernel<uint8_t>, Range>(work, kWarps * kWarpSize, prepare);
  launch_batch<dmvr_kernel<uint16_t>, Range>(work, kWarps * kWarpSize, prepare);
}

}  // namespace warpdec::WD_GPU
