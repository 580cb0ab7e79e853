#include "media/demux/transport/packet_framer.h"

#include <algorithm>
#include <array>

namespace warpdec {
namespace {

constexpr uint8_t kSync = 0x47, kBlank = 0xFF;
constexpr std::array<size_t, 3> kStrides = {188, 192, 204};
constexpr size_t kSyncsInARow = 3;
constexpr size_t kRunBytes = (kSyncsInARow - 1) * kStrides.back() + 1;
// In so many bytes, the counter may have gone all the way round.
constexpr size_t kCounterRound = 16 * kTransportPacketBytes;

// The stride of the packets that begin here, or 0. Near the end, fewer are enough.
size_t stride_at(std::span<const uint8_t> bytes, size_t syncs = kSyncsInARow) {
  if (bytes.size() < kTransportPacketBytes) return 0;
  for (const size_t stride : kStrides) {
    bool holds = true;
    for (size_t at = 0; at < std::min(bytes.size(), syncs * stride); at += stride) holds = holds && bytes[at] == kSync;
    if (holds) return stride;
  }
  return 0;
}

// The first place in [first, end) where packets begin, or else `end`.
size_t find_packets(std::span<const uint8_t> bytes, size_t first, size_t end) {
  while (first < end && (bytes[first] != kSync || stride_at(bytes.subspan(first)) == 0)) ++first;
  return first;
}

}  // namespace

bool looks_like_transport_stream(std::span<const uint8_t> head) {
  head = head.first(std::min(head.size(), kTransportProbeBytes));
  if (head.size() < kTransportProbeBytes) return head.size() % kTransportPacketBytes == 0 && stride_at(head, 5) != 0;
  for (size_t at = 0; at < kStrides.back(); ++at) {
    if (stride_at(head.subspan(at), 5) != 0) return true;
  }
  return false;
}

size_t PacketFramer::rewrite(std::span<uint8_t> bytes, bool last) {
  size_t done = 0;
  for (size_t count = 1; count != 0 && done < bytes.size(); done += count) {
    const std::span<uint8_t> rest = bytes.subspan(done);
    if (to_skip_ != 0) {
      count = std::min(to_skip_, rest.size());
      to_skip_ -= count;
    } else {
      count = stride_ != 0 ? take_packet(rest, last) : hunt(rest, last);
    }
  }
  ends_badly_ = ends_badly_ || (last && has_begun_ && blanked_ >= kTransportPacketBytes);
  return done;
}

size_t PacketFramer::hunt(std::span<uint8_t> bytes, bool last) {
  const size_t end = last ? bytes.size() : bytes.size() - std::min(bytes.size(), kRunBytes - 1);
  const size_t found = find_packets(bytes, 0, end);
  std::fill_n(bytes.begin(), found, kBlank);
  blanked_ += found;
  if (found == end) return found;
  stride_ = stride_at(bytes.subspan(found));
  if (has_begun_ && blanked_ >= kCounterRound) filter_.note_loss(std::nullopt);
  blanked_ = 0;
  return found + take_packet(bytes.subspan(found), last);
}

size_t PacketFramer::take_packet(std::span<uint8_t> bytes, bool last) {
  if (bytes[0] != kSync) {
    stride_ = 0;
    return hunt(bytes, last);
  }
  if (bytes.size() < kTransportPacketBytes && last) {
    ends_badly_ = true;
    std::ranges::fill(bytes, kBlank);
    return bytes.size();
  }
  if (!last && bytes.size() < (hurried_ ? kTransportPacketBytes : stride_ + 1)) return 0;
  if (bytes.size() > stride_ && bytes[stride_] != kSync) {
    if (!last && bytes.size() < kTransportPacketBytes + kRunBytes) return 0;
    // Where others begin inside it, it was cut short, as by the end of a recording.
    const size_t inside = find_packets(bytes, 1, kTransportPacketBytes);
    if (inside < kTransportPacketBytes && bytes.size() - inside > kTransportPacketBytes) {
      filter_.note_loss((bytes[1] & 0x1F) << 8 | bytes[2]);
      std::fill_n(bytes.begin(), inside, kBlank);
      stride_ = 0;
      return inside;
    }
  }
  filter_.rewrite(bytes.first<kTransportPacketBytes>());
  has_begun_ = true;
  to_skip_ = stride_ - kTransportPacketBytes;
  return kTransportPacketBytes;
}

void PacketFramer::jump() {
  filter_.jump();
  stride_ = to_skip_ = blanked_ = 0;
  has_begun_ = ends_badly_ = false;
}

}  // namespace warpdec
