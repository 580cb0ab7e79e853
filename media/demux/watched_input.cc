#include "media/demux/watched_input.h"

#include <algorithm>
#include <utility>

namespace warpdec {
namespace {

constexpr size_t kChunkBytes = 32 << 10;
// libavformat steps back a little to find a packet's start, and must then get the bytes that it got before.
constexpr size_t kHistoryBytes = 96 << 10;
constexpr int64_t kKeyBytes = 16;

}  // namespace

WatchedInput::WatchedInput(AVIOContext& inner, InputWatch& watch, bool is_transport_stream)
    : inner_(inner),
      watch_(watch),
      is_transport_stream_(is_transport_stream),
      io_(libav::make_io(this, read_packet, seek_to)) {
  // Through this, demuxers find the protocol's options, such as where a redirect has led.
  static const AVClass kClass = [] {
    AVClass made{};
    made.class_name = "input";
    made.item_name = av_default_item_name;
    made.version = LIBAVUTIL_VERSION_INT;
    made.child_next = next_child;
    return made;
  }();
  io_->av_class = &kClass;
  io_->seekable = inner.seekable & AVIO_SEEKABLE_NORMAL;
}

WatchedInput::~WatchedInput() {
  if (filter_) watch_.idle_filter = filter_;
}

void WatchedInput::keep_to(int64_t begin, int64_t end) {
  if (begin < 0 || end <= begin || seek(begin) < 0) return;
  io_->pos = begin;
  bytes_left_ = end - begin;
}

void* WatchedInput::next_child(void* io, void* previous) {
  AVIOContext& inner = static_cast<WatchedInput*>(static_cast<AVIOContext*>(io)->opaque)->inner_;
  return previous == nullptr && inner.av_class != nullptr ? &inner : nullptr;
}

int WatchedInput::read_packet(void* input, uint8_t* buffer, int size) {
  WatchedInput& self = *static_cast<WatchedInput*>(input);
  try {
    if (!self.watch_.refusal) return self.read({buffer, static_cast<size_t>(size)});
  } catch (...) {
    self.watch_.refusal = std::current_exception();
  }
  return AVERROR_EXIT;
}

int64_t WatchedInput::seek_to(void* input, int64_t offset, int whence) {
  WatchedInput& self = *static_cast<WatchedInput*>(input);
  if ((whence & AVSEEK_SIZE) != 0) return avio_size(&self.inner_);
  return (whence & ~AVSEEK_FORCE) == SEEK_SET ? self.seek(offset) : AVERROR(EINVAL);
}

int WatchedInput::read(std::span<uint8_t> buffer) {
  if (!origin_) identify();
  if (!framer_ && given_ == held_.size()) {
    held_.clear();
    given_ = ready_ = 0;
    const int64_t position = inner_position_;
    const size_t count = read_inner(buffer);
    if (structure_) structure_->read(position - origin_.value_or(0), buffer.first(count));
    return count != 0 ? static_cast<int>(count) : end_;
  }
  while (given_ == ready_ && end_ == 0) {
    if (watch_.outcome().encrypted) return AVERROR_EOF;  // a feed would go on for ever, with no packet
    hold_more();
    pass_held();
  }
  const size_t count = std::min(buffer.size(), ready_ - given_);
  std::copy_n(held_.data() + given_, count, buffer.data());
  given_ += count;
  return count != 0 ? static_cast<int>(count) : end_;
}

size_t WatchedInput::read_inner(std::span<uint8_t> buffer) {
  const auto wanted = static_cast<int>(std::min(std::ssize(buffer), bytes_left_));
  int count = 0;
  while (count == 0 && end_ == 0) {  // a datagram may be empty
    count = wanted != 0 ? avio_read_partial(&inner_, buffer.data(), wanted) : AVERROR_EOF;
    if (count <= 0) end_ = count < 0 || inner_.eof_reached == 0 ? count : AVERROR_EOF;
  }
  if (end_ != 0) return 0;
  inner_position_ += count;
  bytes_left_ -= count;
  return static_cast<size_t>(count);
}

void WatchedInput::hold_more() {
  if (given_ > 2 * kHistoryBytes) {
    const size_t dropped = given_ - kHistoryBytes;
    held_.erase(held_.begin(), held_.begin() + static_cast<ptrdiff_t>(dropped));
    given_ -= dropped;
    ready_ -= dropped;
  }
  const size_t before = held_.size();
  held_.resize(before + kChunkBytes);
  held_.resize(before + read_inner(std::span(held_).subspan(before)));
}

void WatchedInput::identify() {
  origin_ = inner_position_;
  while (held_.size() < kSignatureBytes && end_ == 0) hold_more();
  if (!is_transport_stream_) structure_ = check_for(held_, avio_size(&inner_));
  while (!structure_ && held_.size() < kTransportProbeBytes && end_ == 0) hold_more();
  is_markup_ = !held_.empty() && held_[0] == '<';
  if (is_transport_stream_ || (!structure_ && looks_like_transport_stream(held_))) {
    filter_ = watch_.idle_filter ? std::move(watch_.idle_filter) : std::make_shared<PacketFilter>(watch_.stream_index);
    filter_->begin_segment();
    framer_.emplace(*filter_, io_->seekable == 0);
  }
  if (structure_) structure_->read(0, held_);
  pass_held();
}

void WatchedInput::pass_held() {
  if (framer_) watch_.filter = filter_;
  ready_ = framer_ ? ready_ + framer_->rewrite(std::span(held_).subspan(ready_), end_ != 0) : held_.size();
}

int64_t WatchedInput::seek(int64_t position) {
  const int64_t in_held = position - (inner_position_ - std::ssize(held_));
  if (in_held >= 0 && in_held <= static_cast<int64_t>(ready_)) {
    given_ = static_cast<size_t>(in_held);
    return position;
  }
  const int64_t result = avio_seek(&inner_, position, SEEK_SET);
  if (result < 0) return result;
  held_.clear();
  given_ = ready_ = 0;
  inner_position_ = position;
  end_ = 0;
  if (framer_) framer_->jump();
  return position;
}

bool WatchedInput::is_cut_short() const {
  if (framer_) return framer_->ends_badly();
  const int64_t size = end_ != 0 ? inner_position_ : avio_size(&inner_);
  return structure_ && size > 0 && structure_->is_cut_short(size - origin_.value_or(0));
}

bool WatchedInput::is_incomplete() const {
  const int64_t bytes = inner_position_ - origin_.value_or(0);
  if (end_ == 0 || end_ == AVERROR_EXIT || bytes == kKeyBytes) return false;
  // To libavformat, it is an error when an HTTP/1.0 server ends a body of unknown length by closing.
  const bool has_failed = end_ != AVERROR_EOF && (end_ != AVERROR(EIO) || avio_size(&inner_) > 0);
  return has_failed || bytes == 0 || is_markup_ || is_cut_short() || (structure_ && structure_->lost_at_end());
}

}  // namespace warpdec
