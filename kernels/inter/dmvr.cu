// DMVR's search for a whole picture. A warp takes a unit, and each of its first 25 lanes one candidate.
#include "kernels/gpu/batch.h"
#include "kernels/inter/dmvr.h"
#include "kernels/inter/piece_gpu.h"

namespace warpdec::WD_GPU {
namespace {

constexpr int kWarps = 4;
constexpr int kSearchSide = inter::kRefinementUnit + 2 * inter::kDmvrRange;
constexpr int kSearchRuns = kSearchSide / kInterRun;

// One list's bilinear prediction, two samples a word. A row has a spare run, which the last funnel shift reads.
struct SearchArea {
  alignas(SamplePairs) uint32_t pairs[kSearchSide][2 * (kSearchRuns + 1)];

  // The samples x and x + 1.
  [[nodiscard]] WD_DEVICE uint32_t pair_at(int x, int y) const {
    return __funnelshift_r(pairs[y][x / 2], pairs[y][x / 2 + 1], 16 * x);
  }
};

struct Shared {
  ReferenceWindow<kSearchSide + 1> window;
  SearchArea areas[2];
  int costs[inter::kDmvrCandidates];
};

template <typename Sample>
WD_DEVICE void predict_search_area(const DevicePicture& picture, const InterBlock& block, int list, const Piece& unit,
                                   Shared& shared) {
  const Mv mv = block.mv[list];
  const int left = block.x + unit.x + (mv.x >> 4);
  const int top = block.y + unit.y + (mv.y >> 4);
  const Rectangle area = Rectangle{left, top, left + unit.width, top + unit.height}.grown(inter::kDmvrRange);
  shared.window.load<Sample, kWarpSize>(picture.references[block.ref[list]][0],
                                        piece_sampling(picture, block, list, unit),
                                        {area.left, area.top, area.right + 1, area.bottom + 1});
  for (int i = threadIdx.x % kWarpSize; i < kSearchRuns * area.height(); i += kWarpSize) {
    const int x = i % kSearchRuns * kInterRun;
    const int y = i / kSearchRuns;
    if (x >= area.width()) continue;
    const auto sample = [&](int column) {
      const auto& window = shared.window;
      return inter::bilinear_sample(window.at(column, y), window.at(column + 1, y), window.at(column, y + 1),
                                    window.at(column + 1, y + 1), mv.x & 15, mv.y & 15, picture.format.luma_depth);
    };
    store_run(&shared.areas[list].pairs[y][x / 2],
              SamplePairs{{pack_halves(sample(x), sample(x + 1)), pack_halves(sample(x + 2), sample(x + 3))}});
  }
}

// What the run at (x, y) of the unit adds to a candidate's cost.
WD_DEVICE int run_cost(const Shared& shared, int candidate, int x, int y) {
  const int right = candidate % inter::kDmvrSpan;
  const int down = candidate / inter::kDmvrSpan;
  unsigned cost = 0;
  WD_UNROLL
  for (int i = x; i < x + kInterRun; i += 2) {
    cost += __vsadu2(shared.areas[0].pair_at(i + right, y + down),
                     shared.areas[1].pair_at(i + 2 * inter::kDmvrRange - right, y + 2 * inter::kDmvrRange - down));
  }
  return static_cast<int>(cost);
}

// Every lane gets the result.
WD_DEVICE inter::Refinement search(const Piece& unit, Shared& shared) {
  constexpr int kRunsAcross = inter::kRefinementUnit / kInterRun;
  const auto lane = static_cast<int>(threadIdx.x % kWarpSize);
  const int area = unit.width * unit.height;
  const int own_x = lane % kRunsAcross * kInterRun;
  const int own_y = lane / kRunsAcross * 2;
  const int centre = group_sum<kWarpSize>(
      own_x < unit.width && own_y < unit.height ? run_cost(shared, inter::kDmvrCentre, own_x, own_y) : 0);
  if (!inter::worth_searching(centre, area)) return {};

  // Below the cost, a key holds the order in which ties are won.
  int key = INT32_MAX;
  if (lane < inter::kDmvrCandidates) {
    int cost = 0;
    for (int y = 0; y < unit.height; y += 2) {
      for (int x = 0; x < unit.width; x += kInterRun) cost += run_cost(shared, lane, x, y);
    }
    if (lane == inter::kDmvrCentre) cost = inter::favoured_cost(cost);
    shared.costs[lane] = cost;
    key = cost * kWarpSize + (lane == inter::kDmvrCentre ? 0 : lane + 1);
  }
  const int rank = group_min<kWarpSize>(key) % kWarpSize;
  group_sync(kWarpSize);
  return inter::refinement_at(shared.costs, rank == 0 ? inter::kDmvrCentre : rank - 1, area);
}

template <typename Sample>
__global__ void __launch_bounds__(kWarps* kWarpSize, 6) dmvr_kernel(const __grid_constant__ Batch<Range> batch) {
  __shared__ Shared shared[kWarps];
  const DevicePicture& picture = batch.own().picture;
  const Range tiles = batch.own().plan;
  Shared& own = shared[threadIdx.x / kWarpSize];
  const uint32_t index = tiles.begin + blockIdx.x * kWarps + threadIdx.x / kWarpSize;
  if (index >= tiles.end) return;
  const InterTile tile = picture.work.tiles[index];
  const InterBlock& block = picture.view.inter[tile.block];
  const Piece unit = whole_tile(picture.format, tile, 0);
  WD_NO_UNROLL
  for (int list = 0; list < 2; ++list) predict_search_area<Sample>(picture, block, list, unit, own);
  group_sync(kWarpSize);
  const inter::Refinement refinement = search(unit, own);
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
