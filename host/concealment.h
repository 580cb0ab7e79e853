// Packets for parts of a picture that the stream does not give.
#pragma once

#include <cstdint>
#include <memory>

#include "host/picture_job.h"

namespace warpdec {

// How long the block lists were when a CTU began.
struct PacketMark {
  uint32_t units, inter, affine, transforms, in_order, words, dmvr_offsets;

  static PacketMark of(const PicturePacket& packet);
  // Drops what a broken CTU has added since.
  void roll_back(PicturePacket& packet) const;
  // Gives the CTU the blocks that were added since.
  void set_ranges(const PicturePacket& packet, Ctu& ctu) const;
};

inline constexpr CtuAlf kNoAlf = {CtuAlf::kOff, {CtuAlf::kOff, CtuAlf::kOff}, {CtuAlf::kOff, CtuAlf::kOff}, 0, {}};

constexpr ReferenceParameters unscaled_reference(const FrameFormat& format, int32_t poc) {
  return {format.width, format.height, 1 << 14, 1 << 14, 0, 0, poc, 0, {}};
}

// Fills packet.ctus[address], which must exist, and appends its blocks: a copy from the unscaled reference nearest in
// order count, else grey. Its InterBlocks are final. It adds a slice of its own, with all filters off.
void conceal_ctu(PicturePacket& packet, uint32_t address);

// A job that conceals a whole picture, from one reference of the same format or from none.
std::unique_ptr<PictureJob> make_concealment_job(const FrameFormat& format, bool has_reference);

}  // namespace warpdec
