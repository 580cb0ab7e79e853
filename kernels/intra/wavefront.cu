// Every InOrderBlock of a picture in one launch. A thread block draws a CTU from a ticket counter, in an order that
// puts it after all that it can wait for; so those are running or done, and waiting cannot deadlock. It then runs the
// CTU's levels in turn, trailing its neighbours by the leads in the packet.
#include <cuda/atomic>

#include "kernels/gpu/batch.h"
#include "kernels/intra/block_part.h"
#include "kernels/intra/neighbours.h"

namespace warpdec::WD_GPU {
namespace {

constexpr int kLog2Warps = 3;
constexpr int kWarps = 1 << kLog2Warps;
constexpr int kThreads = kWarps * kWarpSize;
constexpr int kStagedBlocks = kThreads;
constexpr uint32_t kAllLevels = 1 << 30;  // the progress of a finished CTU
constexpr unsigned kPollNanoseconds = 64;

using Counter = cuda::atomic_ref<uint32_t, cuda::thread_scope_device>;

// How many of its levels a CTU has finished.
WD_DEVICE Counter progress_of(const DevicePicture& picture, uint32_t address) {
  return Counter(picture.wavefront_words[1 + address * kWavefrontWordsPerCtu]);
}

// Keeps a CTU behind its neighbours, and tells those that follow how far it is. All threads make each call.
class Pace {
 public:
  // `allowed` is in shared memory, with a place for each neighbour.
  WD_DEVICE Pace(const DevicePicture& picture, uint32_t address, int* allowed)
      : picture_(picture), address_(address), allowed_(allowed) {
    if (picture.view.ctus[address].waits_for == 0) last_allowed_ = kAllLevels;
  }

  WD_DEVICE void wait_to_start(int level) {
    if (level <= last_allowed_) return;
    if (threadIdx.x < intra::kEarlierCtus) allowed_[threadIdx.x] = poll(static_cast<int>(threadIdx.x), level);
    __syncthreads();
    last_allowed_ = min(min(allowed_[0], allowed_[1]), min(allowed_[2], allowed_[3]));
  }

  // Follows a barrier. The last warp is the least likely to have work, so the fence delays nothing.
  WD_DEVICE void publish(uint32_t finished_levels) const {
    if (threadIdx.x == kThreads - 1) progress_of(picture_, address_).store(finished_levels, cuda::memory_order_release);
  }

 private:
  // Returns the last level that one neighbour allows, once that is at least `level`.
  [[nodiscard]] WD_DEVICE int poll(int earlier, int level) const {
    const Ctu& ctu = picture_.view.ctus[address_];
    if ((ctu.waits_for & intra::neighbour_bit(earlier)) == 0) return kAllLevels;
    const Counter progress =
        progress_of(picture_, intra::neighbour_address(address_, picture_.view.parameters->ctu_columns, earlier));
    while (true) {
      const int allowed = static_cast<int>(progress.load(cuda::memory_order_acquire)) - ctu.lead[earlier];
      if (allowed >= level) return allowed;
      __nanosleep(kPollNanoseconds);
    }
  }

  const DevicePicture& picture_;
  uint32_t address_;
  int* allowed_;
  int last_allowed_ = -1;
};

// Deals the parts of the blocks that share the level of blocks[next] to the warps in turn. Returns where they end.
template <typename Sample>
WD_DEVICE int run_level(const DevicePicture& picture, const Ctu& ctu, const InOrderBlock* blocks, int next, int count,
                        PartScratch* scratch) {
  const int level = blocks[next].level;
  int part = static_cast<int>(threadIdx.x) / kWarpSize;
  for (; next < count && blocks[next].level == level; ++next) {
    const int log2_count = log2_parts(blocks[next], kLog2Warps);
    if (part < 1 << log2_count) BlockPart<Sample>(picture, ctu, blocks[next], part, log2_count, scratch).reconstruct();
    part = (part - (1 << log2_count)) & (kWarps - 1);
  }
  return next;
}

template <typename Sample>
__global__ void __launch_bounds__(kThreads, 3) wavefront(const __grid_constant__ Batch<> batch) {
  __shared__ uint32_t address;
  __shared__ int allowed[intra::kEarlierCtus];
  __shared__ InOrderBlock blocks[kStagedBlocks];
  __shared__ PartScratch scratch[kWarps][2];

  const DevicePicture& picture = batch.own().picture;
  if (blockIdx.x >= picture.view.ctus.size) return;
  if (threadIdx.x == 0) {
    address = picture.work.wavefront[Counter(picture.wavefront_words[0]).fetch_add(1, cuda::memory_order_relaxed)];
  }
  __syncthreads();
  const Ctu& ctu = picture.view.ctus[address];
  Pace pace(picture, address, allowed);
  // A CTU without blocks waits too, where a block copy reaches across it.
  pace.wait_to_start(0);

  for (uint32_t first = ctu.in_order.begin; first < ctu.in_order.end; first += kStagedBlocks) {
    const int count = min(kStagedBlocks, static_cast<int>(ctu.in_order.end - first));
    if (static_cast<int>(threadIdx.x) < count)
      blocks[threadIdx.x] = picture.view.in_order[picture.work.in_order[first + threadIdx.x]];
    __syncthreads();
    for (int next = 0; next < count;) {
      const int level = blocks[next].level;
      if (level > 0) pace.publish(level);
      pace.wait_to_start(level);
      next = run_level<Sample>(picture, ctu, blocks, next, count, scratch[threadIdx.x / kWarpSize]);
      __syncthreads();
    }
  }
  pace.publish(kAllLevels);
}

}  // namespace

void launch_wavefront(const BatchLaunch& work) {
  const auto prepare = [](const PictureLaunch& own, NoPlan& /*plan*/) {
    return dim3(own.picture.view.in_order.size > 0 ? own.picture.view.ctus.size : 0);
  };
  if (work.sample_bytes() == 1) return launch_batch<wavefront<uint8_t>>(work, kThreads, prepare);
  launch_batch<wavefront<uint16_t>>(work, kThreads, prepare);
}

}  // namespace warpdec::WD_GPU
