#pragma once

#include <cstdint>

#include "api/internal.h"
#include "media/demux/demuxer.h"

namespace warpdec {

// A NAL unit's position, which names the picture that it begins: its packet's number, then its own within the packet.
constexpr int64_t unit_position(int64_t packet, int64_t unit) { return packet << 32 | unit; }
constexpr int64_t packet_at(int64_t position) { return position >> 32; }

// Sends all that a demuxer gives to the decoder, which must outlive it.
DemuxerSink sink_into(PacketDecoder& decoder);

}  // namespace warpdec
