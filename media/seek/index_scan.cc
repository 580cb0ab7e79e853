#include "media/seek/index_scan.h"

#include <algorithm>
#include <cstring>
#include <new>
#include <utility>

#include "base/error.h"
#include "bitstream/nal_splitter.h"
#include "media/codecs/decoder_sink.h"

namespace warpdec {

IndexScan::IndexScan(const IndexedInput& input, const PacketDecoder& decoder, warpdec_decoder_options options,
                     Timeline timeline, IndexTables& tables)
    : tables_(tables),
      own_codec_(input.codec.own),
      cursor_(input.source, input.options),
      parameter_sets_(input.codec, (options.flags & WARPDEC_DECODE_FILM_GRAIN) != 0),
      timeline_(std::move(timeline)) {
  options.log = [](void* user, const char* fault) {
    auto& filled = *static_cast<IndexTables*>(user);
    if (filled.fault_count++ == 0) filled.first_fault = fault;
  };
  options.user = &tables;
  scout_ = decoder.open_scout(options);
  scout_->announce_pictures();
  tables.identity = input.identity;
}

bool IndexScan::step() {
  try {
    if (!ended_) read_on();
  } catch (const std::bad_alloc&) {  // it may have lost a frame, which would shift all after it
    error_ = std::current_exception();
    ended_ = true;
    throw;
  }
  return !ended_;
}

bool IndexScan::has_settled(int64_t packet) const {
  const auto is_open = [&](const auto& entry) {
    return packet_at(entry.first) <= packet && !entry.second.picture.expired();
  };
  return packet_at(latest_position_) > packet && std::ranges::none_of(pending_, is_open);
}

void IndexScan::check_end() const {
  if (error_) std::rethrow_exception(error_);
  scout_->require_a_picture();
}

void IndexScan::read_on() {
  const std::optional<DraftFrame> frame = receive();
  for (const Turn& turn : scout_->take_turns()) timeline_.add(turn);
  if (frame) {
    add_frame(*frame);
  } else if (const std::optional<Announcement> announced = scout_->take_announcement()) {
    note_picture(*announced);
  } else if (flushed_ || error_) {
    timeline_.finish();
    if (tables_.frames.empty()) tables_.info = scout_->info().value_or(warpdec_stream_info{});
    ended_ = true;
  } else {
    send_packet();
  }
  add_times();
}

std::optional<DraftFrame> IndexScan::receive() {
  try {
    return scout_->receive(false);
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::kUnsupported && error.kind() != ErrorKind::kDamaged) throw;
    error_ = std::current_exception();
    return std::nullopt;
  }
}

void IndexScan::send_packet() {
  const std::optional<InputPacket> packet = cursor_.next(tables_.packets);
  send_faults(packet ? packet->faults : cursor_.last_faults());
  if (!packet) {
    scout_->flush();
    flushed_ = true;
    return;
  }
  const int64_t number = std::ssize(tables_.packets);
  tables_.packets.push_back(cursor_.record());
  note_units(*packet, number);
  if (!packet->configuration.empty()) {
    tables_.configurations[number] = packet->configuration;
    scout_->send(packet->configuration, 0, {}, -1);
  }
  scout_->send(packet->units, packet->length_size, packet->timing, unit_position(number, 0));
}

void IndexScan::send_faults(const std::vector<std::string>& faults) {
  for (const std::string& fault : faults) {
    tables_.container_faults.emplace(std::ssize(tables_.packets), fault);
    scout_->send_fault(fault);
  }
}

void IndexScan::note_units(const InputPacket& packet, int64_t number) {
  AnnexBSplitter().push(
      packet.configuration, [&](std::span<const uint8_t> nal) { parameter_sets_.read(nal); }, true);
  int64_t position = unit_position(number, 0);
  packet.for_each_unit([&](std::span<const uint8_t> nal) {
    if (!after_slice_) {
      const auto offset = static_cast<size_t>(nal.data() - packet.units.data() - std::max(packet.length_size, 0));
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

void IndexScan::note_picture(const Announcement& announced) {
  const int64_t position = announced.position;
  if (position < 0) return;
  latest_position_ = position;
  std::erase_if(pending_, [](const auto& entry) { return entry.second.picture.expired(); });
  if (!announced.discard) {
    Pending& pending = pending_[position] = {announced.picture, std::nullopt};
    const auto candidate = candidates_.find(position);
    if (candidate != candidates_.end() && announced.entry_point) pending.entry = std::move(candidate->second);
  }
  candidates_.erase(candidates_.begin(), candidates_.upper_bound(position));
}

void IndexScan::add_frame(const DraftFrame& frame) {
  const warpdec_frame& shown = frame.shown;
  const int64_t number = std::ssize(tables_.frames);
  if (number == 0) {
    tables_.info = scout_->info().value();
    tables_.info.format = shown.format;
    tables_.info.display = shown.display;
    tables_.info.frame_rate = {timeline_.rate().numerator, timeline_.rate().denominator};
    tables_.time_base = timeline_.time_base();
  }
  auto pending = pending_.extract(frame.position);
  const bool is_key = (shown.flags & WARPDEC_FRAME_RANDOM_ACCESS) != 0;
  if (pending && pending.mapped().entry && is_key && number > 0) {
    tables_.entries.push_back(std::move(*pending.mapped().entry));
    tables_.entries.back().first_frame = number;
  }
  std::vector<warpdec_display>& displays = tables_.displays;
  static_assert(std::has_unique_object_representations_v<warpdec_display>);
  if (displays.empty() || std::memcmp(&displays.back(), &shown.display, sizeof(warpdec_display)) != 0) {
    displays.push_back(shown.display);
  }
  pair_fields(frame, number);
  tables_.random_access.push_back(is_key ? 1 : 0);
  tables_.frames.push_back({frame.position, shown.timestamp, shown.duration, 0, shown.picture_order_count,
                            static_cast<uint32_t>(displays.size() - 1)});
}

void IndexScan::pair_fields(const DraftFrame& frame, int64_t number) {
  const std::optional<Field> field = as_field(frame, own_codec_);
  const bool is_second = field && open_field_ && open_field_->pairs_with(*field);
  if (is_second) tables_.second_fields.push_back(number);
  open_field_ = is_second ? std::nullopt : field;
}

void IndexScan::add_times() {
  while (tables_.spans.size() < tables_.frames.size()) {
    const std::optional<FrameTime> time = timeline_.take();
    if (!time) break;
    tables_.frames[tables_.spans.size()].clock_offset = time->clock_offset;
    tables_.times.push_back(time->time);
    tables_.spans.push_back(time->span);
  }
}

}  // namespace warpdec
