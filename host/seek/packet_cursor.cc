#include "host/seek/packet_cursor.h"

#include <algorithm>
#include <string_view>
#include <utility>

#include "base/error.h"

namespace warpdec {
namespace {

// A packet is given only once the next has begun, and the first after a jump may lack its start.
constexpr int64_t kRunUp = 3;
// To read through so few packets is cheaper than a jump, after which a container may go back to a key frame.
constexpr int64_t kShortestJump = 16;
constexpr size_t kFingerprintBytes = 256;

uint64_t fingerprint(std::span<const uint8_t> bytes) {
  const std::string_view head(reinterpret_cast<const char*>(bytes.data()), std::min(bytes.size(), kFingerprintBytes));
  return std::hash<std::string_view>{}(head) + bytes.size();
}

[[noreturn]] void fail_changed() { throw Error(ErrorKind::kUnreadable, "it has changed since it was opened"); }

}  // namespace

PacketCursor::PacketCursor(ByteSource source, InputOptions options, std::function<void(const std::string&)> on_fault)
    : options_(std::move(options)), on_fault_(std::move(on_fault)) {
  source_.size = source.size;
  source_.read = [this, read = std::move(source.read)](int64_t offset, std::span<uint8_t> buffer) {
    try {
      return read(offset, buffer);
    } catch (const Error&) {
      read_error_ = std::current_exception();
      throw;
    }
  };
}

void PacketCursor::go_to(int64_t number) { number_ = number; }

std::optional<InputPacket> PacketCursor::next(std::span<const PacketRecord> known) {
  bool found = false;
  try {
    find_next(known);
    found = fill(true);
  } catch (...) {
    demuxer_.reset();
    throw;
  }
  if (number_ < std::ssize(known) && (!found || queue_.front().record.fingerprint != known[number_].fingerprint)) {
    fail_changed();
  }
  if (!found) return std::nullopt;
  Queued first = std::move(queue_.front());
  queue_.pop_front();
  record_ = first.record;
  demuxed_ = ++number_;
  return std::move(first.packet);
}

void PacketCursor::open() {
  read_error_ = nullptr;
  demuxer_ = open_demuxer(source_, options_);
  queue_.clear();
  configuration_.clear();
  ended_ = false;
  demuxed_ = 0;
}

bool PacketCursor::fill(bool report_faults) {
  const DemuxerSink sink{
      [&](std::span<const uint8_t> bytes, int length_size, const PacketTiming& timing) {
        if (length_size == 0) {
          configuration_.insert(configuration_.end(), bytes.begin(), bytes.end());
          return;
        }
        queue_.push_back({{std::exchange(configuration_, {}), {bytes.begin(), bytes.end()}, length_size, timing},
                          {demuxer_->place(), fingerprint(bytes)}});
      },
      [&](const std::string& fault) {
        if (report_faults && on_fault_ && !read_error_) on_fault_(fault);
      }};
  while (queue_.empty() && !ended_) {
    ended_ = !demuxer_->read(sink);
    if (read_error_) std::rethrow_exception(read_error_);
  }
  return !queue_.empty();
}

// Asks the container to jump, and reads on until the packet shows.
bool PacketCursor::jump_before(int64_t number, std::span<const PacketRecord> known) {
  if (number < kRunUp || number >= std::ssize(known)) return false;
  const PacketRecord& target = known[number];
  demuxed_.reset();
  queue_.clear();
  ended_ = false;
  if (target.place.byte < 0 || !demuxer_->go_to(known[number - kRunUp].place)) return false;
  for (; fill(false) && queue_.front().record.place.byte <= target.place.byte; queue_.pop_front()) {
    const PacketRecord& record = queue_.front().record;
    if (record.place.byte == target.place.byte && record.fingerprint == target.fingerprint) {
      demuxed_ = number;
      return true;
    }
  }
  return false;
}

// Brings the demuxer to packet `number_`. Counting from the start is the way that cannot fail.
void PacketCursor::find_next(std::span<const PacketRecord> known) {
  if (!demuxer_) open();
  const bool near = demuxed_ && *demuxed_ <= number_ && number_ - *demuxed_ < kShortestJump;
  if (!near && !jump_before(std::min(number_, std::ssize(known) - 1), known) && (!demuxed_ || *demuxed_ > number_)) {
    open();
  }
  for (int64_t at = demuxed_.value_or(0); at < number_; demuxed_ = ++at) {
    if (!fill(false)) fail_changed();
    queue_.pop_front();
  }
}

}  // namespace warpdec
