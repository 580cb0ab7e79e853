// Every InOrderBlock of a picture in one launch of a few thread blocks. Each draws one CTU after another from a ticket
// counter, in an order that puts a CTU after all that it can wait for; so those are running or done, and waiting cannot
// deadlock. It runs a CTU's levels in turn, trailing its neighbours by the leads in the packet.
#include "kernels/gpu/batch.h"
#include "kernels/intra/cclm_gpu.h"
#include "kernels/intra/chroma_scaling.h"
#include "kernels/intra/line_gpu.h"
#include "kernels/intra/pace_gpu.h"
#include "kernels/intra/palette.h"

namespace warpdec::WD_GPU {
namespace {

constexpr int kWorkers = 15;  // the warps that reconstruct; one more keeps the pace
constexpr int kThreads = (kWorkers + 1) * kWarpSize;
constexpr int kStagedBlocks = 192;
constexpr int kLog2TripSamples = 6;  // what a warp takes at once
constexpr int kQuarters = 4;
constexpr uint32_t kNoCtu = UINT32_MAX;
constexpr int kAnyTime = INT32_MIN;  // a level that never waits

// Up to 32 blocks of one level, which run between two barriers. Their parts are numbered through.
struct alignas(8) Step {
  uint8_t blocks;
  uint8_t next;  // the first block of the next step, or 0 where that is not staged
  uint16_t parts;
  int16_t progress;  // that the CTU has made when the step starts
  int16_t next_level;
};

struct Plan {
  uint32_t thread_blocks, ctus;
};

struct Shared {
  uint32_t address;  // of the CTU
  Range unstaged;    // its blocks that are still to come, in WorkLists::in_order
  Audience audience;
  Pace paces[intra::kEarlierCtus];
  AngularFilters filters;
  // By quarter of the CTU: LMCS's chroma scale, and the first block that needs it, as level << 16 | its place here.
  int scales[kQuarters], first_scaled[kQuarters];
  // For each staged block. A step stands at its first block.
  Task tasks[kStagedBlocks];
  Step steps[kStagedBlocks];
  uint16_t first_parts[kStagedBlocks + kWarpSize];  // in its step; a step's lanes may read beyond the last
  uint32_t at_border[kStagedBlocks / kWarpSize];    // a bit for each block that a later CTU may read
  LineScratch scratch[kWorkers][2];
};

// ---------------------------------------------------------------------------------------------------------------------
// Staging: a thread for each block

WD_DEVICE int trips_for(const InOrderBlock& block) {
  return 1 << max(block.log2_width + block.log2_height + intra::first_plane(block) - kLog2TripSamples, 0);
}

// The places of the blocks that share a step with the one at `own`.
WD_DEVICE Range step_around(const Shared& shared, int own, int count) {
  const int level = shared.tasks[own].block.level;
  int begin = own;
  WD_NO_UNROLL
  while (begin > 0 && shared.tasks[begin - 1].block.level == level) --begin;
  begin += (own - begin) & -kWarpSize;
  int end = own + 1;
  WD_NO_UNROLL
  while (end < min(count, begin + kWarpSize) && shared.tasks[end].block.level == level) ++end;
  return {static_cast<uint32_t>(begin), static_cast<uint32_t>(end)};
}

// Each block has a warp, and those that are left go by the blocks' sizes. In a crowded step, warps take several parts.
WD_DEVICE int parts_for(const Shared& shared, int own, Range step) {
  constexpr int kMostTripsAlone = 8;
  int all_trips = 0;
  WD_NO_UNROLL
  for (uint32_t i = step.begin; i < step.end; ++i) all_trips += trips_for(shared.tasks[i].block);
  const int trips = trips_for(shared.tasks[own].block);
  const int spare = max(kWorkers - static_cast<int>(size_of(step)), 0);
  return min(trips, spare > 0 ? 1 + spare * trips / all_trips : max(trips / kMostTripsAlone, 1));
}

// The lowest level, from the block at `own` on, that a later CTU may have to wait for.
WD_DEVICE int progress_before(const Shared& shared, int own, int count) {
  uint32_t from_own = ~0U << (own % kWarpSize);
  WD_NO_UNROLL
  for (int word = own / kWarpSize; word * kWarpSize < count; ++word, from_own = ~0U) {
    const auto bits = static_cast<int>(shared.at_border[word] & from_own);
    if (bits != 0) return shared.tasks[word * kWarpSize + __ffs(bits) - 1].block.level;
  }
  return size_of(shared.unstaged) == 0 ? kAllBorders : shared.tasks[count - 1].block.level;
}

WD_DEVICE ScaleSource scale_source_of(const InOrderBlock& block, int key, int first_key) {
  if (!intra::has(block, InOrderBlock::kScaleResidual)) return ScaleSource::kNone;
  if (key == first_key) return ScaleSource::kLumaThenKept;
  return block.level > first_key >> 16 ? ScaleSource::kKept : ScaleSource::kLuma;
}

// Prepares the CTU's next blocks. A barrier must follow.
WD_DEVICE void stage(const DevicePicture& picture, Shared& shared) {
  const uint32_t first = shared.unstaged.begin;
  const int count = min(kStagedBlocks, static_cast<int>(size_of(shared.unstaged)));
  const PictureParameters& parameters = *picture.view.parameters;
  const auto own = static_cast<int>(thread_index());
  Task& task = shared.tasks[own % kStagedBlocks];
  bool at_border = false;
  int key = 0;
  if (own < count) {
    const InOrderBlock block = picture.view.in_order[picture.work.in_order[first + own]];
    task.block = block;
    plan_prediction(parameters, block, task);
    at_border = shared.audience.may_read(parameters, block);
    key = block.level << 16 | own;
    task.quarter = static_cast<uint8_t>(intra::quarter_of(parameters, block));
    if (intra::has(block, InOrderBlock::kScaleResidual)) atomicMin(&shared.first_scaled[task.quarter], key);
  }
  const uint32_t border_bits = __ballot_sync(kWholeWarp, at_border ? 1 : 0);
  if (own < count && own % kWarpSize == 0) shared.at_border[own / kWarpSize] = border_bits;
  __syncthreads();
  if (own == 0) shared.unstaged.begin += count;
  Range step{};
  if (own < count) {
    task.scale_source = scale_source_of(task.block, key, shared.first_scaled[task.quarter]);
    step = step_around(shared, own, count);
    task.parts = static_cast<uint8_t>(parts_for(shared, own, step));
  }
  __syncthreads();
  if (own >= count) return;
  int first_part = 0;
  WD_NO_UNROLL
  for (auto i = static_cast<int>(step.begin); i < own; ++i) first_part += shared.tasks[i].parts;
  shared.first_parts[own] = static_cast<uint16_t>(first_part);
  if (own + 1 != static_cast<int>(step.end)) return;
  const int progress = progress_before(shared, static_cast<int>(step.begin), count);
  shared.steps[step.begin] = {static_cast<uint8_t>(size_of(step)), static_cast<uint8_t>(own + 1 < count ? own + 1 : 0),
                              static_cast<uint16_t>(first_part + task.parts), static_cast<int16_t>(progress),
                              static_cast<int16_t>(shared.tasks[min(own + 1, count - 1)].block.level)};
}

// ---------------------------------------------------------------------------------------------------------------------
// Reconstruction: a warp for each part

template <typename Sample>
WD_DEVICE int chroma_scale(const DevicePicture& picture, const Task& task, const PlaneLanes& lanes, int part,
                           Shared& shared) {
  if (task.scale_source == ScaleSource::kNone) return -1;
  if (task.scale_source == ScaleSource::kKept) return shared.scales[task.quarter];
  const PictureParameters& parameters = *picture.view.parameters;
  const intra::ScaleNeighbours neighbours(parameters, picture.view.ctus[shared.address], task.block);
  int sum = 0;
  WD_NO_UNROLL
  for (int i = lanes.own; i < neighbours.size(); i += lanes.count) sum += neighbours.pair<Sample>(picture.frame[0], i);
  const int scale = neighbours.scale(parameters, lanes.sum(sum));
  if (task.scale_source == ScaleSource::kLumaThenKept && part == 0 && threadIdx.x % kWarpSize == 0) {
    shared.scales[task.quarter] = scale;
  }
  return scale;
}

template <typename Sample>
WD_DEVICE void paint_palette(const PictureView& view, const InOrderBlock& block, const PlaneLanes& lanes, Share share,
                             const BlockPart<Sample, 1>& part) {
  const intra::Palette palette(view, block, lanes.second != 0);
  part.for_each_run([&](int x, int y, int place) {
    *part.samples().at(x, y) = static_cast<Sample>(palette.entry(palette.indices()[place]));
  });
  __syncwarp();
  WD_NO_UNROLL
  for (int i = lanes.own; i < palette.escape_count(); i += lanes.count) {
    const int place = palette.escape_place(i);
    if (place / lanes.count % share.count != share.part || place >> block.log2_width >> block.log2_height != 0)
      continue;
    *part.samples().at(place & ((1 << block.log2_width) - 1), place >> block.log2_width) =
        static_cast<Sample>(palette.escape_sample(i, part.max_value()));
  }
  __syncwarp();
}

// The kinds that only move samples. They may be one sample wide.
template <typename Sample>
WD_DEVICE void copy_part(const DevicePicture& picture, const InOrderBlock& block, const PlaneLanes& lanes,
                         Share share) {
  const BlockPart<Sample, 1> part(picture, block, lanes, share);
  if (block.kind == InOrderKind::kPcm) {
    return part.finish([&](int x, int y) {
      return intra::pcm_sample(picture.view, block, lanes.second != 0, (y << block.log2_width) + x);
    });
  }
  if (block.kind == InOrderKind::kPalette) paint_palette(picture.view, block, lanes, share, part);
  const bool moved = block.kind == InOrderKind::kBlockCopy;
  const BlockSamples<Sample> source(picture.frame[lanes.plane], moved ? block.source.x : block.x,
                                    moved ? block.source.y : block.y);
  part.finish([&](int x, int y) -> int { return *source.at(x, y); });
}

template <typename Sample>
WD_DEVICE void run_part(const DevicePicture& picture, const Task& task, int index, unsigned warp, Shared& shared) {
  const InOrderBlock& block = task.block;
  const PlaneLanes lanes(block);
  const Share share{index, task.parts, chroma_scale<Sample>(picture, task, lanes, index, shared)};
  if (block.kind > InOrderKind::kCombined) return copy_part<Sample>(picture, block, lanes, share);
  const BlockPart<Sample, 2> part(picture, block, lanes, share);
  if (block.kind == InOrderKind::kLinearModel) return predict_from_luma(picture, block, part);
  LinePredictor<Sample>(picture, task, lanes, part, shared.scratch[warp][lanes.second]).predict(shared.filters);
  __syncwarp();  // the next part reuses the scratch
}

template <typename Sample>
WD_DEVICE void run_step(const DevicePicture& picture, int first, unsigned warp, Shared& shared) {
  WD_NO_UNROLL
  for (auto part = static_cast<int>(warp); part < shared.steps[first].parts; part += kWorkers) {
    const auto lane = static_cast<int>(thread_index() % kWarpSize);
    const bool has_begun = lane < shared.steps[first].blocks && shared.first_parts[first + lane] <= part;
    const int own = first + __popc(__ballot_sync(kWholeWarp, has_begun ? 1 : 0)) - 1;
    run_part<Sample>(picture, shared.tasks[own], part - shared.first_parts[own], warp, shared);
  }
}

// The last warp draws a ticket. Returns the CTU's address, or kNoCtu where none is left.
WD_DEVICE uint32_t begin_ctu(const DevicePicture& picture, uint32_t ctus, Shared& shared) {
  const auto lane = static_cast<int>(threadIdx.x % kWarpSize);
  uint32_t ticket = 0;
  if (lane == 0) ticket = WavefrontWord(picture.wavefront_words[0]).fetch_add(1, cuda::memory_order_relaxed);
  ticket = __shfl_sync(kWholeWarp, ticket, 0);
  if (ticket >= ctus) return kNoCtu;
  const uint32_t address = picture.work.wavefront[ticket];
  const Audience audience = audience_of(picture.view, address);
  if (lane == 0) {
    shared.audience = audience;
    shared.unstaged = picture.view.ctus[address].in_order;
  }
  if (lane < kQuarters) shared.first_scaled[lane] = INT32_MAX;
  if (lane < intra::kEarlierCtus) shared.paces[lane].begin(picture, address, lane, audience);
  return address;
}

template <typename Sample>
WD_DEVICE void run_ctu(const DevicePicture& picture, unsigned warp, Shared& shared) {
  const auto keep_pace = [&](int progress, int next_level) {
    if (warp != kWorkers || threadIdx.x % kWarpSize >= intra::kEarlierCtus) return;
    Pace& pace = shared.paces[threadIdx.x % kWarpSize];
    pace.publish(progress);
    pace.wait_to_start(next_level);
  };
  // A CTU without blocks waits too, where a block copy reaches across it.
  if (size_of(shared.unstaged) == 0) keep_pace(0, 0);
  WD_NO_UNROLL
  while (size_of(shared.unstaged) > 0) {
    stage(picture, shared);
    keep_pace(0, shared.tasks[0].block.level);
    __syncthreads();
    int first = 0;
    WD_NO_UNROLL
    do {
      const Step& step = shared.steps[first];
      if (warp == kWorkers) {
        keep_pace(step.progress, step.next_level);
      } else {
        run_step<Sample>(picture, first, warp, shared);
      }
      first = step.next;
      __syncthreads();
    } while (first != 0);
  }
  __syncthreads();  // all have seen that the CTU is done
  keep_pace(kAllBlocks, kAnyTime);
}

template <typename Sample>
__global__ void WD_BOUNDS(kThreads) wavefront(const __grid_constant__ Batch<Plan> batch) {
  WD_SHARED(Shared, shared);
  const DevicePicture& picture = batch.own().picture;
  if (blockIdx.x >= batch.own().plan.thread_blocks) return;
  const unsigned warp = warp_index();
  if (warp < std::extent_v<AngularFilters>) {
    shared.filters[warp][threadIdx.x % kWarpSize] =
        angular_filter(static_cast<int>(warp), static_cast<int>(threadIdx.x % kWarpSize));
  }
  WD_NO_UNROLL
  while (true) {
    if (warp == kWorkers) {
      const uint32_t address = begin_ctu(picture, batch.own().plan.ctus, shared);
      if (threadIdx.x % kWarpSize == 0) shared.address = address;
    }
    __syncthreads();
    if (shared.address == kNoCtu) return;
    run_ctu<Sample>(picture, warp, shared);
  }
}

// An intra picture keeps only the CTUs of about two diagonals at work. In others, few CTUs wait for each other,
// and those of a batch share the card.
uint32_t blocks_for(const PictureLaunch& own, const KernelTuning& tuning, size_t pictures) {
  const int diagonal = std::min<int>(own.parameters->ctu_rows, (own.parameters->ctu_columns + 1) / 2);
  const uint64_t inter_tiles = size_of(own.ranges.tiles(InterPath::kUni, InterPath::kScaled));
  const FrameFormat& format = own.picture.format;
  const bool mostly_intra =
      2 * inter_tiles * kInterTileSide * kInterTileSide < static_cast<uint64_t>(format.width) * format.height;
  int blocks =
      mostly_intra ? 2 * diagonal : std::max(2 * diagonal, tuning.multiprocessors / static_cast<int>(pictures));
  if (tuning.wavefront_blocks > 0) blocks = tuning.wavefront_blocks;
  return std::min<uint32_t>(blocks, own.ranges.wavefront_ctus);
}

}  // namespace

void launch_wavefront(const BatchLaunch& work) {
  const auto prepare = [&](const PictureLaunch& own, Plan& plan) {
    plan = {blocks_for(own, work.tuning, work.pictures.size()), own.ranges.wavefront_ctus};
    return dim3(plan.thread_blocks);
  };
  if (work.sample_bytes() == 1) return launch_batch<wavefront<uint8_t>, Plan>(work, kThreads, prepare);
  launch_batch<wavefront<uint16_t>, Plan>(work, kThreads, prepare);
}

}  // namespace warpdec::WD_GPU
