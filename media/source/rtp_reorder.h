// The payloads of one RTP stream, back in their order: RFC 3550.
#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <vector>

namespace warpdec {

// The SSRC of a datagram with a payload. Empty for RTCP, and for a broken one.
std::optional<uint32_t> rtp_sender(std::span<const uint8_t> datagram);
// The SSRCs that leave the session with this datagram. Receivers say goodbye too.
std::vector<uint32_t> rtp_goodbyes(std::span<const uint8_t> datagram);

class RtpReorder {
 public:
  using Clock = std::chrono::steady_clock;

  // Takes any datagram of the session, RTCP too. Broken, late and repeated ones are dropped.
  void add(std::span<const uint8_t> datagram, Clock::time_point now);
  // Empty while the next payload may yet come.
  std::optional<std::vector<uint8_t>> take(Clock::time_point now);
  // Whether the sender has said goodbye.
  [[nodiscard]] bool ended() const { return ended_; }

 private:
  struct Held {
    std::vector<uint8_t> payload;
    Clock::time_point arrival;
  };

  // Without wrapping, and running on where a sender starts again. Empty for one that is late.
  std::optional<int64_t> number_of(uint32_t source, uint16_t sequence);

  std::map<int64_t, Held> held_;
  int64_t next_ = 0;
  std::optional<uint32_t> source_;
  uint16_t offset_ = 0;  // from a number to its sequence number
  int late_in_a_row_ = 0;
  bool ended_ = false;
};

}  // namespace warpdec
