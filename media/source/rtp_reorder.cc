#include "media/source/rtp_reorder.h"

#include <algorithm>
#include <utility>

namespace warpdec {
namespace {

constexpr size_t kHeaderBytes = 12;
constexpr int kFirstControlType = 192, kGoodbye = 203, kLastControlType = 223;  // RFC 5761
constexpr std::chrono::milliseconds kLongestWait{100};
constexpr size_t kMostHeld = 512;
// So many late datagrams in a row come from a sender that has started again under its old name.
constexpr int kLateUntilRestart = 8;

uint32_t big_endian(std::span<const uint8_t> bytes, size_t at, size_t count) {
  uint32_t value = 0;
  for (const uint8_t byte : bytes.subspan(at, count)) value = value << 8 | byte;
  return value;
}

std::span<const uint8_t> payload_of(std::span<const uint8_t> datagram) {
  size_t begin = kHeaderBytes + size_t{4} * (datagram[0] & 15);
  if ((datagram[0] & 0x10) != 0) {
    if (begin + 4 > datagram.size()) return {};
    begin += 4 + size_t{4} * big_endian(datagram, begin + 2, 2);
  }
  const size_t padding = (datagram[0] & 0x20) != 0 ? datagram.back() : 0;
  if (begin + padding > datagram.size()) return {};
  return datagram.subspan(begin, datagram.size() - begin - padding);
}

bool is_rtp(std::span<const uint8_t> datagram) { return datagram.size() >= 4 && datagram[0] >> 6 == 2; }
bool is_control(std::span<const uint8_t> datagram) {
  return is_rtp(datagram) && datagram[1] >= kFirstControlType && datagram[1] <= kLastControlType;
}

}  // namespace

std::optional<uint32_t> rtp_sender(std::span<const uint8_t> datagram) {
  if (!is_rtp(datagram) || is_control(datagram) || datagram.size() < kHeaderBytes) return std::nullopt;
  return big_endian(datagram, 8, 4);
}

std::vector<uint32_t> rtp_goodbyes(std::span<const uint8_t> datagram) {
  std::vector<uint32_t> leaving;
  if (!is_control(datagram)) return leaving;
  for (size_t at = 0; at + 4 <= datagram.size(); at += 4 + size_t{4} * big_endian(datagram, at + 2, 2)) {
    if (datagram[at + 1] != kGoodbye) continue;
    const size_t end = std::min(at + 4 + size_t{4} * (datagram[at] & 31), datagram.size());
    for (size_t name = at + 4; name + 4 <= end; name += 4) leaving.push_back(big_endian(datagram, name, 4));
  }
  return leaving;
}

void RtpReorder::add(std::span<const uint8_t> datagram, Clock::time_point now) {
  ended_ |= std::ranges::count(rtp_goodbyes(datagram), source_) != 0;
  const std::optional<uint32_t> sender = rtp_sender(datagram);
  if (const auto number = sender ? number_of(*sender, big_endian(datagram, 2, 2)) : std::nullopt) {
    const std::span<const uint8_t> payload = payload_of(datagram);
    held_.emplace(*number, Held{{payload.begin(), payload.end()}, now});
  }
}

std::optional<int64_t> RtpReorder::number_of(uint32_t source, uint16_t sequence) {
  const auto ahead = static_cast<int16_t>(sequence - offset_ - next_);
  late_in_a_row_ = ahead < 0 ? late_in_a_row_ + 1 : 0;
  if (std::exchange(source_, source) == source && late_in_a_row_ < kLateUntilRestart) {
    return ahead < 0 ? std::nullopt : std::optional(next_ + ahead);
  }
  const int64_t number = held_.empty() ? next_ : held_.rbegin()->first + 1;
  offset_ = static_cast<uint16_t>(sequence - number);
  late_in_a_row_ = 0;
  return number;
}

std::optional<std::vector<uint8_t>> RtpReorder::take(Clock::time_point now) {
  if (held_.empty()) return std::nullopt;
  auto& [number, first] = *held_.begin();
  if (number != next_ && !ended_ && held_.size() < kMostHeld && first.arrival + kLongestWait > now) return std::nullopt;
  next_ = number + 1;
  return std::move(held_.extract(held_.begin()).mapped().payload);
}

}  // namespace warpdec
