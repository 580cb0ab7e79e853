// Keeps a CTU behind its neighbours, and tells those that follow how far it is. One warp does this beside the warps
// that reconstruct, so that they wait for no poll and no fence unless they must.
#pragma once

#include <cuda/atomic>

#include "kernels/gpu/device_picture.h"
#include "kernels/gpu/warp.h"
#include "kernels/intra/modes.h"
#include "kernels/intra/neighbours.h"

namespace warpdec::WD_GPU {

using WavefrontWord = cuda::atomic_ref<uint32_t, cuda::thread_scope_device>;

// A CTU's progress is a level: the blocks of all lower levels that a later CTU may read beside itself are done. These
// two are above any level. A block copy, which may read any block, has a lead that only the second satisfies.
inline constexpr int kAllBorders = 1 << 14;
inline constexpr int kAllBlocks = 1 << 30;

// Which sides of a CTU some later CTU waits for.
struct Audience {
  bool right, below;

  // A later CTU reads at most four luma samples deep.
  [[nodiscard]] WD_DEVICE bool may_read(const PictureParameters& parameters, const InOrderBlock& block) const {
    const int plane = intra::first_plane(block);
    const int inside = (1 << parameters.log2_ctu_size) - 1;
    const auto reaches_the_end = [inside](int last) { return (last & inside) > inside - 4; };
    return (right && reaches_the_end((block.x + (1 << block.log2_width) - 1) << parameters.format.shift_x(plane))) ||
           (below && reaches_the_end((block.y + (1 << block.log2_height) - 1) << parameters.format.shift_y(plane)));
  }
};

// All lanes of a warp call it.
WD_DEVICE Audience audience_of(const PictureView& view, uint32_t address) {
  const auto as = static_cast<int>(threadIdx.x % intra::kEarlierCtus);
  // The CTU for which this one would be that neighbour. At the picture's side it is another, which waits for none
  // there.
  const uint32_t later = 2 * address - intra::neighbour_address(address, view.parameters->ctu_columns, as);
  const bool waits = later < view.ctus.size && (view.ctus[later].waits_for & intra::neighbour_bit(as)) != 0;
  const unsigned waiting = __ballot_sync(kWholeWarp, waits ? 1 : 0) % (1 << intra::kEarlierCtus);
  return {(waiting & 1 << intra::kLeftCtu) != 0, (waiting & ~(1U << intra::kLeftCtu)) != 0};
}

// One for each earlier neighbour, each used by one thread. It lives in shared memory, as the other warps need every
// register.
class Pace {
 public:
  WD_DEVICE void begin(const DevicePicture& picture, uint32_t address, int earlier, Audience audience) {
    own_ = progress_of(picture, address);
    published_ = earlier == 0 && (audience.right || audience.below) ? 0 : kAllBlocks;
    last_allowed_ = kAllBlocks;
    const Ctu& ctu = picture.view.ctus[address];
    if ((ctu.waits_for & intra::neighbour_bit(earlier)) == 0) return;
    neighbour_ = progress_of(picture, intra::neighbour_address(address, picture.view.parameters->ctu_columns, earlier));
    lead_ = ctu.lead[earlier];
    last_allowed_ = -lead_;
  }

  // A barrier must follow. An acquire empties the multiprocessor's L1 cache, so there is only one, after the last poll.
  WD_DEVICE void wait_to_start(int level) {
    constexpr unsigned kPollNanoseconds = 64;
    if (level <= last_allowed_) return;
    const WavefrontWord progress(*neighbour_);
    while (static_cast<int>(progress.load(cuda::memory_order_relaxed)) - lead_ < level) __nanosleep(kPollNanoseconds);
    last_allowed_ = static_cast<int>(progress.load(cuda::memory_order_acquire)) - lead_;
  }

  // Follows a barrier. A release is a fence across the device, so none is made that tells nobody anything.
  WD_DEVICE void publish(int progress) {
    if (progress <= published_) return;
    published_ = progress;
    WavefrontWord(*own_).store(progress, cuda::memory_order_release);
  }

 private:
  static WD_DEVICE uint32_t* progress_of(const DevicePicture& picture, uint32_t address) {
    return &picture.wavefront_words[1 + address * kWavefrontWordsPerCtu];
  }

  uint32_t* own_;
  uint32_t* neighbour_;
  int published_;  // only the first of the four publishes
  int lead_;
  int last_allowed_;
};

}  // namespace warpdec::WD_GPU
