// The work that a codec's front end hands to the scheduler for one picture.
#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "base/list.h"
#include "base/thread_pool.h"
#include "device/picture_packet.h"

namespace warpdec {

// What a picture leaves for the temporal motion prediction of later ones. Its layout is the codec's own; the scheduler
// recycles it and keeps it while the picture is a reference.
struct StoredMotion {
  List<uint64_t> cells;
  int32_t columns = 0, rows = 0;  // 0 where the picture has no motion
};

using PacketChange = void (*)(PicturePacket&);

// The scheduler calls the stages in this order, each on some worker of the pool. None of them blocks.
class PictureJob {
 public:
  virtual ~PictureJob() = default;

  // Fills a cleared packet with all that needs no other picture. Damage does not throw: CTUs that are lost or broken
  // are concealed, and damage() says so.
  // Idle workers of `pool` may join in.
  virtual void parse(PicturePacket& packet, ThreadPool& pool) = 0;
  // Completes the packet. `collocated` is indexed like PictureParameters::references: those that the front end named as
  // collocated are final, and the rest are null. `own` is null where no later picture can ask for it.
  virtual void derive_motion(PicturePacket& packet, std::span<const StoredMotion* const> collocated,
                             StoredMotion* own) = 0;
  // Folds DMVR's result into `own`, which is final after this, or after derive_motion where there are no offsets.
  virtual void refine_motion(const PicturePacket& /*packet*/, std::span<const DmvrOffset> /*offsets*/,
                             StoredMotion& /*own*/) {}
  // Where a picture that fails its hash may be decoded in a second way: what changes its complete packet for that.
  [[nodiscard]] virtual PacketChange second_way(const PicturePacket& /*packet*/) const { return nullptr; }
  // The first fault found, or empty.
  [[nodiscard]] virtual const std::string& damage() const = 0;
};

}  // namespace warpdec
