#include "media/seek/packet_cursor.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "base/error.h"
#include "media/seek/fingerprint.h"

namespace warpdec {
namespace {

// A packet is given only once the next has begun, and the first after a jump may lack its start.
constexpr int64_t kRunUp = 3;
// To read through so few packets is cheaper than a jump, after which a container may go back to a key frame.
constexpr int64_t kShortestJump = 16;

}  // namespace

void InputPacket::for_each_unit(const NalSink& sink) const {
  if (length_size != kWholePicture) {
    std::ignore = split_length_prefixed(units, length_size, sink);
  } else if (!units.empty()) {
    sink(units);
  }
}

PacketCursor::PacketCursor(ByteSource source, InputOptions options, std::unique_ptr<Demuxer> unread)
    : options_(std::move(options)), demuxer_(std::move(unread)), demuxed_(0) {
  source_.size = source.size;
  source_.read = [this, read = std::move(source.read)](int64_t offset, std::span<uint8_t> buffer) {
    if (read_error_) std::rethrow_exception(read_error_);
    try {
      return read(offset, buffer);
    } catch (const Error&) {
      read_error_ = std::current_exception();
      throw;
    }
  };
}

void PacketCursor::go_to(int64_t number) { number_ = number; }

std::vector<ListedPacket> PacketCursor::listed_packets() {
  if (!demuxer_) open();
  return demuxer_->listed_packets();
}

std::optional<InputPacket> PacketCursor::next(std::span<const PacketRecord> known) {
  try {
    // A container that is entered midway may give other packets than from its start, so a mismatch is tried once more.
    if (!find_next(known)) {
      open();
      if (!find_next_by_counting(known)) fail_changed();
    }
  } catch (...) {
    demuxer_.reset();
    throw;
  }
  if (queue_.empty()) return std::nullopt;
  Queued first = std::move(queue_.front());
  queue_.pop_front();
  record_ = first.record;
  demuxed_ = ++number_;
  return std::move(first.packet);
}

void PacketCursor::open() {
  read_error_ = nullptr;
  try {
    demuxer_ = open_demuxer(source_, options_);
  } catch (const Error& error) {
    if (read_error_) std::rethrow_exception(read_error_);
    if (error.kind() == ErrorKind::kUnreadable) fail_changed();  // the reader could open it
    throw;
  }
  queue_.clear();
  configuration_.clear();
  faults_.clear();
  ended_ = false;
  demuxed_ = 0;
}

bool PacketCursor::fill() {
  const DemuxerSink sink{
      [&](std::span<const uint8_t> bytes, int length_size, const PacketTiming& timing) {
        if (length_size == 0) {
          configuration_.insert(configuration_.end(), bytes.begin(), bytes.end());
          return;
        }
        queue_.push_back({{std::exchange(configuration_, {}),
                           std::exchange(faults_, {}),
                           {bytes.begin(), bytes.end()},
                           length_size,
                           timing},
                          {demuxer_->place(), fingerprint(bytes) + length_size, timing.damaged, timing.hole}});
      },
      [&](const std::string& fault) { faults_.push_back(fault); }};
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
  for (; fill() && queue_.front().record.place.byte <= target.place.byte; queue_.pop_front()) {
    const PacketRecord& record = queue_.front().record;
    if (record.place.byte == target.place.byte && target.fits(record)) {
      demuxed_ = number;
      return true;
    }
  }
  return false;
}

bool PacketCursor::find_next(std::span<const PacketRecord> known) {
  if (!demuxer_) open();
  const bool near = demuxed_ && *demuxed_ <= number_ && number_ - *demuxed_ < kShortestJump;
  if (!near && !jump_before(std::min(number_, std::ssize(known) - 1), known) && (!demuxed_ || *demuxed_ > number_)) {
    open();
  }
  return find_next_by_counting(known);
}

// From the start, this is the way that cannot fail.
bool PacketCursor::find_next_by_counting(std::span<const PacketRecord> known) {
  for (int64_t at = demuxed_.value_or(0); at < number_; demuxed_ = ++at) {
    if (!fill()) return false;
    queue_.pop_front();
  }
  const bool found = fill();
  return number_ >= std::ssize(known) || (found && known[number_].fits(queue_.front().record));
}

}  // namespace warpdec
