#include "media/demux/continuity.h"

#include <algorithm>

namespace warpdec {
namespace {

constexpr uint8_t kSyncByte = 0x47;
constexpr int kNullPid = 0x1FFF;
// libavformat's positions may count a packet's time code or parity.
constexpr int64_t kSlackBytes = 32;

}  // namespace

void ContinuityCheck::jump_to(int64_t position) {
  position_ = position;
  head_bytes_ = bytes_to_skip_ = loss_count_ = 0;
  counters_.fill(kUnknown);
}

void ContinuityCheck::read(std::span<const uint8_t> bytes) {
  for (size_t at = 0; at < bytes.size();) {
    if (bytes_to_skip_ != 0) {
      const size_t skipped = std::min(bytes_to_skip_, bytes.size() - at);
      bytes_to_skip_ -= skipped;
      at += skipped;
      continue;
    }
    head_[head_bytes_] = bytes[at++];
    head_bytes_ += head_[0] == kSyncByte ? 1 : 0;
    if (head_bytes_ == head_.size()) {
      check_head(position_ + static_cast<int64_t>(at) - std::ssize(head_));
      head_bytes_ = 0;
      bytes_to_skip_ = stride_ - head_.size();
    }
  }
  position_ += std::ssize(bytes);
}

void ContinuityCheck::check_head(int64_t position) {
  const int pid = (head_[1] & 0x1F) << 8 | head_[2];
  const bool has_payload = (head_[3] & 0x10) != 0;
  const bool starts_anew = (head_[3] & 0x20) != 0 && head_[4] != 0 && (head_[5] & 0x80) != 0;
  uint8_t& last = counters_[pid];
  if (starts_anew) last = kUnknown;
  if (pid == kNullPid || !has_payload) return;
  const uint8_t counter = head_[3] & 15;
  if (last != kUnknown && counter != ((last + 1) & 15)) losses_[loss_count_++ % losses_.size()] = {pid, position};
  last = counter;
}

bool ContinuityCheck::lost_between(int pid, int64_t after, int64_t until) const {
  return std::ranges::any_of(std::span(losses_).first(std::min(loss_count_, losses_.size())), [&](const Loss& loss) {
    return loss.pid == pid && loss.before > after + kSlackBytes && loss.before <= until + kSlackBytes;
  });
}

}  // namespace warpdec
