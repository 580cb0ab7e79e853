#include "host/seek/seek_index.h"

#include <algorithm>
#include <new>
#include <tuple>
#include <utility>

#include "base/error.h"
#include "bitstream/nal_splitter.h"

namespace warpdec {
namespace {

static_assert(PacketTiming::kNoTimestamp == PacketTag::kNoTimestamp);

// What SEI messages set. It may have been said long before an entry point.
auto said_in_messages(const VideoMetadata& metadata) {
  const MasteringDisplay display = metadata.mastering_display.value_or(MasteringDisplay{});
  const LightLevel light = metadata.light_level.value_or(LightLevel{});
  const Orientation& turn = metadata.orientation;
  return std::tuple(metadata.colour.transfer, turn.flip_horizontally, turn.flip_vertically, turn.anticlockwise_degrees,
                    display.primaries, display.white_point, display.max_luminance, display.min_luminance,
                    light.max_content, light.max_frame_average);
}

}  // namespace

SeekIndex::SeekIndex(ByteSource source, InputOptions input, DecoderOptions options)
    : source_(std::move(source)),
      input_options_(std::move(input)),
      cursor_(source_, input_options_, nullptr),
      parameter_sets_(options.codec),
      decoder_(std::move(options)) {
  decoder_.watch([this](const PictureRef& picture) { note_picture(picture); });
}

bool SeekIndex::grow_to(int64_t frame) {
  while (std::ssize(frames_) <= frame) {
    if (!step()) return false;
  }
  return true;
}

bool SeekIndex::reaches(int64_t frame) {
  if (grow_to(frame)) return true;
  if (error_) std::rethrow_exception(error_);
  decoder_.require_a_picture();
  return false;
}

void SeekIndex::settle(int64_t packet) {
  const auto is_open = [&](const auto& entry) {
    return packet_at(entry.first) <= packet && !entry.second.picture.expired();
  };
  while ((packet_at(latest_position_) <= packet || std::ranges::any_of(pending_, is_open)) && step()) {
  }
}

StreamInfo SeekIndex::first_info() {
  reaches(0);
  return first_info_ ? *first_info_ : decoder_.info().value();
}

size_t SeekIndex::entry_of(int64_t frame) const {
  return std::ranges::upper_bound(entries_, frame, {}, &EntryPoint::first_frame) - entries_.begin() - 1;
}

std::optional<int64_t> SeekIndex::frame_at(int64_t position) const {
  const auto found = frame_by_position_.find(position);
  return found != frame_by_position_.end() ? std::optional(found->second) : std::nullopt;
}

void SeekIndex::describe(int64_t frame, PictureDescription& description) const {
  const IndexedFrame& indexed = frames_[frame];
  description.tag = {.timestamp = indexed.timestamp, .duration = indexed.duration};
  description.poc = indexed.poc;
  description.random_access = indexed.random_access;
  const VideoMetadata& said = metadata_[indexed.metadata];
  description.metadata.colour.transfer = said.colour.transfer;
  description.metadata.orientation = said.orientation;
  description.metadata.mastering_display = said.mastering_display;
  description.metadata.light_level = said.light_level;
}

bool SeekIndex::step() {
  try {
    if (!ended_) read_on();
  } catch (const std::bad_alloc&) {  // it may have lost a frame, which would shift all after it
    error_ = std::current_exception();
    ended_ = true;
    throw;
  }
  return !ended_;
}

void SeekIndex::read_on() {
  if (const std::optional<DecodedFrame> frame = receive()) {
    add_frame(*frame);
  } else if (flushed_ || error_) {
    ended_ = true;
  } else if (const std::optional<InputPacket> packet = cursor_.next(packets_)) {
    const int64_t number = std::ssize(packets_);
    packets_.push_back(cursor_.record());
    note_units(*packet, number);
    if (!packet->configuration.empty()) decoder_.send(packet->configuration, 0, {});
    decoder_.send(packet->units, packet->length_size,
                  {.timestamp = packet->timing.timestamp,
                   .duration = packet->timing.duration,
                   .position = unit_position(number, 0),
                   .discard = packet->timing.discard});
  } else {
    decoder_.flush();
    flushed_ = true;
  }
}

std::optional<DecodedFrame> SeekIndex::receive() {
  try {
    return decoder_.receive();
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::kUnsupported && error.kind() != ErrorKind::kDamaged) throw;
    error_ = std::current_exception();
    return std::nullopt;
  }
}

void SeekIndex::note_units(const InputPacket& packet, int64_t number) {
  AnnexBSplitter().push(
      packet.configuration, [&](std::span<const uint8_t> nal) { parameter_sets_.read(nal); }, true);
  int64_t position = unit_position(number, 0);
  std::ignore = split_length_prefixed(packet.units, packet.length_size, [&](std::span<const uint8_t> nal) {
    if (!after_slice_) {
      const auto offset = static_cast<size_t>(nal.data() - packet.units.data() - packet.length_size);
      after_slice_ = EntryPoint{0, position, offset, nullptr};
    }
    const ParameterSetLog::Unit kind = parameter_sets_.read(nal);
    if (kind == ParameterSetLog::Unit::kEntrySlice) {
      after_slice_->parameter_sets = parameter_sets_.snapshot();
      candidates_.emplace(position, *after_slice_);
    }
    if (kind != ParameterSetLog::Unit::kOther) after_slice_.reset();
    ++position;
  });
}

void SeekIndex::note_picture(const PictureRef& picture) {
  const int64_t position = picture->tag.position;
  if (position < 0) return;
  latest_position_ = position;
  std::erase_if(pending_, [](const auto& entry) { return entry.second.picture.expired(); });
  if (!picture->tag.discard) {
    Pending& pending = pending_[position] = {picture, std::nullopt};
    const auto candidate = candidates_.find(position);
    if (candidate != candidates_.end() && picture->random_access) {
      // A VVC picture may begin its own layer and still depend on a lower one.
      const std::optional<StreamInfo> info = decoder_.info();
      if (info && (info->codec == Codec::kHevc || info->layers == 1)) pending.entry = std::move(candidate->second);
    }
  }
  candidates_.erase(candidates_.begin(), candidates_.upper_bound(position));
}

void SeekIndex::add_frame(const DecodedFrame& frame) {
  const int64_t number = std::ssize(frames_);
  if (number == 0) {
    first_info_ = decoder_.info().value();
    first_info_->format = frame.format;
    first_info_->metadata = frame.metadata;
  }
  auto pending = pending_.extract(frame.tag.position);
  if (pending && pending.mapped().entry && number > 0) {
    entries_.push_back(std::move(*pending.mapped().entry));
    entries_.back().first_frame = number;
  }
  if (metadata_.empty() || said_in_messages(metadata_.back()) != said_in_messages(frame.metadata)) {
    metadata_.push_back(frame.metadata);
  }
  frame_by_position_.emplace(frame.tag.position, number);
  frames_.push_back({frame.tag.position, frame.tag.timestamp, frame.tag.duration, frame.poc,
                     static_cast<uint32_t>(metadata_.size() - 1), frame.random_access});
}

}  // namespace warpdec
