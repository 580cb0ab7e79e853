#include "media/seek/container_index.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "base/error.h"
#include "media/codecs/decoder_sink.h"
#include "media/seek/fingerprint.h"

namespace warpdec {
namespace {

// The rate is measured on as many.
constexpr int64_t kFramesCheckedAtOnce = 32;

uint64_t digest_of(const std::vector<ListedPacket>& listed, const PacketRecord& first) {
  std::vector<int64_t> words = {static_cast<int64_t>(first.fingerprint)};
  words.reserve(listed.size() + 1);
  for (const ListedPacket& packet : listed) words.push_back(packet.place.byte ^ int64_t{packet.size} << 32);
  return fingerprint({reinterpret_cast<const uint8_t*>(words.data()), words.size() * sizeof(int64_t)}) | 1;
}

// Returns false where one would overtake more frames than any decoder holds.
bool sort_by_time(std::vector<IndexedFrame>& frames) {
  constexpr int kMostOvertaken = 256;
  for (size_t next = 1; next < frames.size(); ++next) {
    for (size_t at = next; at > 0 && frames[at].timestamp < frames[at - 1].timestamp; --at) {
      if (next - at == kMostOvertaken) return false;
      std::swap(frames[at], frames[at - 1]);
    }
  }
  return true;
}

}  // namespace

std::unique_ptr<ContainerIndex> ContainerIndex::open(const IndexedInput& input, const PacketDecoder& decoder,
                                                     warpdec_decoder_options options, const ContainerClock& clock,
                                                     PacketCursor& cursor, IndexTables& tables) {
  const std::vector<ListedPacket> listed = cursor.listed_packets();
  const std::optional<InputPacket> first = listed.empty() ? std::nullopt : cursor.next({});
  if (!first || cursor.record().place.byte != listed[0].place.byte) return nullptr;
  options.log = nullptr;
  auto index = std::make_unique<ContainerIndex>(input, decoder.open_scout(options), tables);
  tables.identity = input.identity;
  tables.digest = digest_of(listed, cursor.record());
  if (!index->list_frames(listed, first->timing) || !index->check_start(cursor, *first)) return nullptr;
  index->scout_->reset();  // it may be idle for long
  index->add_times(index->new_timeline(clock));
  return index;
}

uint64_t ContainerIndex::read_digest(PacketCursor& cursor) {
  const std::vector<ListedPacket> listed = cursor.listed_packets();
  return !listed.empty() && cursor.next({}) ? digest_of(listed, cursor.record()) : 0;
}

ContainerIndex::ContainerIndex(const IndexedInput& input, std::unique_ptr<PacketDecoder> scout, IndexTables& tables)
    : is_own_codec_(input.codec.own.has_value()),
      tables_(tables),
      scout_(std::move(scout)),
      parameter_sets_(input.codec) {}

std::optional<int64_t> ContainerIndex::frame_of(int64_t packet) const {
  return frame_of_packet_[packet] >= 0 ? std::optional<int64_t>(frame_of_packet_[packet]) : std::nullopt;
}

bool ContainerIndex::list_frames(const std::vector<ListedPacket>& listed, const PacketTiming& first) {
  if (!is_timestamp(first.timestamp) || !listed[0].key) return false;
  // libavformat moves all times alike, and in some versions gives no durations.
  const int64_t shift = first.timestamp - listed[0].place.time - listed[0].delay;
  std::vector<IndexedFrame>& frames = tables_.frames;
  frames.reserve(listed.size());
  tables_.packets.reserve(listed.size());
  for (const ListedPacket& packet : listed) {
    const int64_t position = unit_position(std::ssize(tables_.packets), 0);
    tables_.packets.push_back({packet.place});
    if (packet.discard) continue;
    frames.push_back({position, packet.place.time + packet.delay + shift, first.duration != 0 ? packet.duration : 0});
  }
  if (!sort_by_time(frames)) return false;
  if (frames.empty() || std::ranges::adjacent_find(frames, {}, &IndexedFrame::timestamp) != frames.end()) return false;
  frame_of_packet_.assign(listed.size(), -1);
  confirmed_.resize(frames.size());
  for (int32_t number = 0; number < std::ssize(frames); ++number) {
    const int64_t packet = packet_at(frames[number].position);
    frame_of_packet_[packet] = number;
    tables_.random_access.push_back(listed[packet].key ? 1 : 0);
    if (listed[packet].key && number > 0) tables_.entries.push_back({number, frames[number].position, 0, nullptr});
  }
  return std::ranges::is_sorted(tables_.entries, {}, &EntryPoint::position);
}

bool ContainerIndex::check_start(PacketCursor& cursor, const InputPacket& first) {
  const NalSink note = [&](std::span<const uint8_t> nal) { parameter_sets_.read(nal); };
  configuration_ = first.configuration;
  AnnexBSplitter().push(configuration_, note, true);
  first.for_each_unit(note);
  if (parameter_sets_.may_hide_pictures()) return false;
  first_revision_ = parameter_sets_.revision();
  if (!configuration_.empty()) tables_.configurations[0] = configuration_;
  for (EntryPoint& entry : std::span(tables_.entries).subspan(1)) entry.parameter_sets = parameter_sets_.snapshot();

  const int64_t first_group = tables_.entries.size() > 1 ? tables_.entries[1].first_frame : std::ssize(tables_.frames);
  enter(0);
  bool agrees = follow(0, first, cursor.record());
  while (agrees && next_frame_ < std::min(first_group, kFramesCheckedAtOnce)) {
    const int64_t number = cursor.number();
    const std::optional<InputPacket> packet = number < std::ssize(tables_.packets) ? cursor.next({}) : std::nullopt;
    agrees = packet ? follow(number, *packet, cursor.record()) : follow_end();
  }
  return agrees && (tables_.info.layers == 1 || tables_.info.codec == WARPDEC_CODEC_HEVC);
}

Timeline ContainerIndex::new_timeline(const ContainerClock& clock) const {
  std::vector<Turn> first(std::min<size_t>(tables_.frames.size(), kFramesCheckedAtOnce));
  for (size_t frame = 0; frame < first.size(); ++frame) first[frame].timestamp = tables_.frames[frame].timestamp;
  return {clock, measure_cadence(first), false};
}

// The timestamps rise strictly on one clock, so there is nothing to repair. The timeline tells how long the last lasts.
void ContainerIndex::add_times(Timeline timeline) {
  constexpr size_t kLastFrames = 256;
  const std::span<const IndexedFrame> frames = tables_.frames;
  const Ratio stated = {tables_.info.frame_rate.numerator, tables_.info.frame_rate.denominator};
  for (const IndexedFrame& frame : frames.last(std::min(frames.size(), kLastFrames))) {
    timeline.add({frame.position, frame.timestamp, frame.duration, false, stated});
  }
  timeline.finish();
  tables_.times.resize(frames.size());
  tables_.spans.resize(frames.size());
  while (const std::optional<FrameTime> time = timeline.take()) tables_.spans.back() = time->span;
  for (size_t at = 0; at < frames.size(); ++at) {
    tables_.times[at] = frames[at].timestamp;
    if (at > 0) tables_.spans[at - 1] = frames[at].timestamp - frames[at - 1].timestamp;
  }
  tables_.info.frame_rate = {timeline.rate().numerator, timeline.rate().denominator};
  tables_.time_base = timeline.time_base();
}

void ContainerIndex::enter(size_t entry) {
  const EntryPoint& point = tables_.entries[entry];
  first_frame_ = next_frame_ = point.first_frame;
  scout_->reset();
  scout_->send(configuration_, 0, {}, -1);
  if (!point.parameter_sets) return;
  for (const auto& set : *point.parameter_sets) scout_->send(*set, ParameterSetLog::kLengthSize, {}, -1);
}

bool ContainerIndex::follow(int64_t number, const InputPacket& packet, const PacketRecord& record) {
  PacketRecord& listed = tables_.packets[number];
  const std::optional<int64_t> frame = frame_of(number);
  packet.for_each_unit([&](std::span<const uint8_t> nal) { parameter_sets_.read(nal); });
  if (record.place.byte != listed.place.byte || !packet.faults.empty() || record.damaged ||
      record.hole != Hole::kNone || parameter_sets_.revision() != first_revision_ ||
      packet.timing.discard == frame.has_value() ||
      (frame && packet.timing.timestamp != tables_.frames[*frame].timestamp)) {
    return false;
  }
  listed.fingerprint = record.fingerprint;
  scout_->send(packet.units, packet.length_size, packet.timing, unit_position(number, 0));
  return take_frames();
}

bool ContainerIndex::follow_end() {
  scout_->flush();
  return take_frames() && next_frame_ == std::ssize(tables_.frames);
}

bool ContainerIndex::take_frames() {
  try {
    while (const std::optional<DraftFrame> frame = scout_->receive(false)) {
      if (!confirm(*frame)) return false;
    }
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::kUnsupported && error.kind() != ErrorKind::kDamaged) throw;
    return false;  // the scan will meet it too, in its place
  }
  scout_->take_turns();
  return scout_->statistics().faults == 0;
}

bool ContainerIndex::confirm(const DraftFrame& frame) {
  const warpdec_frame& shown = frame.shown;
  const std::optional<int64_t> number = frame.position >= 0 ? frame_of(packet_at(frame.position)) : std::nullopt;
  if (number && *number < first_frame_ && next_frame_ == first_frame_) return true;  // it leads the entry point
  if (number != next_frame_ || (shown.flags & WARPDEC_FRAME_FIELD) != 0) return false;
  if (tables_.random_access[*number] != 0 && (shown.flags & WARPDEC_FRAME_RANDOM_ACCESS) == 0) return false;
  if (tables_.displays.empty()) {
    tables_.info = scout_->info().value();
    tables_.info.format = shown.format;
    tables_.info.display = tables_.displays.emplace_back(shown.display);
  }
  // A message that changes the display lasts beyond its own group of pictures.
  if (is_own_codec_ && std::memcmp(tables_.displays.data(), &shown.display, sizeof(warpdec_display)) != 0) return false;
  tables_.frames[*number].poc = shown.picture_order_count;
  confirmed_[next_frame_++] = true;
  return true;
}

}  // namespace warpdec
