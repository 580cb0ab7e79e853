// Finds the packets in the bytes of a transport stream, which may have 188, 192 or 204 bytes each, and filters them.
#pragma once

#include <cstdint>
#include <span>

#include "media/demux/transport/packet_filter.h"

namespace warpdec {

// From the first bytes, of which it wants kTransportProbeBytes unless there are no more.
inline constexpr size_t kTransportProbeBytes = 1024;
bool looks_like_transport_stream(std::span<const uint8_t> head);

class PacketFramer {
 public:
  // Without `hurried`, a packet waits for the start of the next, which shows whether it is whole.
  PacketFramer(PacketFilter& filter, bool hurried) : filter_(filter), hurried_(hurried) {}

  // Rewrites the bytes in place, and returns how many are done. The others come again, with more after them, unless
  // these are the `last`. What is no packet is blanked, so that libavformat finds none in it.
  size_t rewrite(std::span<uint8_t> bytes, bool last);
  // The next bytes are from elsewhere in the file.
  void jump();

  // Whether the last bytes were a part of a packet, or more than a few that are none.
  [[nodiscard]] bool ends_badly() const { return ends_badly_; }

 private:
  // These return how many bytes they have done, which is 0 where they need more.
  size_t hunt(std::span<uint8_t> bytes, bool last);
  size_t take_packet(std::span<uint8_t> bytes, bool last);

  PacketFilter& filter_;
  bool hurried_;
  size_t stride_ = 0;       // or 0 while it hunts for a packet
  size_t to_skip_ = 0;      // of the time code or parity between two packets
  size_t blanked_ = 0;      // since the last packet
  bool has_begun_ = false;  // since the last jump
  bool ends_badly_ = false;
};

}  // namespace warpdec
