#include "media/demux/transport/packet_filter.h"

#include <algorithm>
#include <utility>

namespace warpdec {
namespace {

constexpr int kNullPid = 0x1FFF;
constexpr uint8_t kFirstVideoStreamId = 0xE0;
constexpr size_t kMostTracks = 256;
// So many scrambled packets are no bit error.
constexpr int kSurelyScrambled = 4;
constexpr int64_t kClockMask = (int64_t{1} << 33) - 1;
constexpr int64_t kLongestOutage = 10 * 90'000;

void set_pid(PacketFilter::Packet packet, int pid) {
  packet[1] = static_cast<uint8_t>((packet[1] & 0xE0) | pid >> 8);
  packet[2] = static_cast<uint8_t>(pid);
}

// The short way round the 33-bit clock.
int64_t clock_step(int64_t from, int64_t to) { return ((to - from + kClockMask / 2) & kClockMask) - kClockMask / 2; }

}  // namespace

// H.222.0 2.4.3.2, and the start of a PES packet, 2.4.3.6.
struct PacketFilter::Header {
  explicit Header(Packet packet)
      : pid((packet[1] & 0x1F) << 8 | packet[2]),
        counter(packet[3] & 15),
        in_error((packet[1] & 0x80) != 0),
        starts_unit((packet[1] & 0x40) != 0),
        scrambled(packet[3] >= 0x80),
        counts((packet[3] & 0x10) != 0),
        starts_anew((packet[3] & 0x20) != 0 && packet[4] != 0 && (packet[5] & 0x80) != 0),
        payload(packet.subspan(std::min<size_t>((packet[3] & 0x20) != 0 ? 5 + packet[4] : 4, packet.size()))) {}

  [[nodiscard]] bool starts_video() const {
    return starts_unit && counts && !scrambled && payload.size() >= 4 && payload[0] == 0 && payload[1] == 0 &&
           payload[2] == 1 && (payload[3] & 0xF0) == kFirstVideoStreamId;
  }

  // The DTS, or the PTS where that is the same.
  [[nodiscard]] std::optional<int64_t> decoding_time() const {
    if (!starts_video() || payload.size() < 9 || payload[7] < 0x80) return std::nullopt;
    const size_t at = payload[7] >= 0xC0 ? 14 : 9;
    if (payload.size() < at + 5) return std::nullopt;
    const std::span<const uint8_t> bytes = payload.subspan(at);
    return int64_t{bytes[0] >> 1 & 7} << 30 | bytes[1] << 22 | bytes[2] >> 1 << 15 | bytes[3] << 7 | bytes[4] >> 1;
  }

  int pid, counter;
  bool in_error, starts_unit, scrambled, counts, starts_anew;
  std::span<uint8_t> payload;
};

void PacketFilter::rewrite(Packet packet) {
  const Header header(packet);
  if (header.pid == kNullPid) return;
  if (header.counts && !header.in_error) {
    if (header.pid == 0) note_association(header);
    if (tables_.read(header.pid, header.starts_unit, header.payload)) follow_tables();
  }
  if (Track* track = track_for(header)) {
    set_pid(packet, pass(*track, header, packet) ? track->first_pid : kNullPid);
  } else if (std::ranges::count(tracks_, header.pid, &Track::first_pid) != 0) {
    set_pid(packet, kNullPid);  // something else has taken the video's place
  }
}

void PacketFilter::note_association(const Header& header) {
  const std::optional<int> before = std::exchange(association_counter_, header.counter);
  for (Track& track : tracks_) {
    track.since_last.tables_at_zero |= header.counter == 0;
    track.since_last.tables_jump |= before && header.counter != (*before + 1) % 16;
  }
}

void PacketFilter::follow_tables() {
  const std::vector<ProgramMap::Video> videos = tables_.videos();
  for (Track& track : tracks_) {
    const auto listed = std::ranges::find(videos, track.pid, &ProgramMap::Video::pid);
    if (track.stream_type == 0 && listed != videos.end()) {
      track.stream_type = listed->stream_type;
      track.program = listed->program;
    }
    if (track.stream_type != 0 && (listed == videos.end() || listed->stream_type != track.stream_type))
      track.pid.reset();
  }
  for (const ProgramMap::Video& video : videos) {
    if (std::ranges::count(tracks_, video.pid, &Track::pid) != 0) continue;
    // An heir in the same program comes first.
    const auto claim = [&](const Track& track) {
      if (track.pid || stream_index_ >= streams_before_) return 0;
      return 1 + (track.stream_type == video.stream_type ? 2 : 0) + (track.program == video.program ? 1 : 0);
    };
    const auto orphan = std::ranges::max_element(tracks_, {}, claim);
    const bool has_orphan = orphan != tracks_.end() && claim(*orphan) != 0;
    if (has_orphan && orphan->stream_type == video.stream_type) {
      orphan->pid = video.pid;
      orphan->program = video.program;
      orphan->since_last.move = true;
      continue;
    }
    if (has_orphan) orphan->outcome.changes_codec = true;
    if (tracks_.size() < kMostTracks && std::ranges::count(tracks_, video.pid, &Track::first_pid) == 0) {
      tracks_.push_back({video.pid, video.pid, video.stream_type, video.program});
    }
  }
  streams_before_ = tables_.streams_seen();
}

// A video may come before its tables, without any, or listed as private data.
PacketFilter::Track* PacketFilter::track_for(const Header& header) {
  const auto found = std::ranges::find(tracks_, header.pid, &Track::pid);
  if (found != tracks_.end()) return &*found;
  const bool is_new = header.starts_video() && !header.in_error && tracks_.size() < kMostTracks &&
                      (streams_before_ == 0 || tables_.lists_as_other(header.pid)) &&
                      std::ranges::count(tracks_, header.pid, &Track::first_pid) == 0;
  return is_new ? &tracks_.emplace_back(Track{header.pid, header.pid}) : nullptr;
}

bool PacketFilter::pass(Track& track, const Header& header, Packet packet) {
  if (header.starts_anew) track.counter.reset();
  if (!header.counts) return false;
  const auto last_payload = std::span(track.last_packet).last(header.payload.size());
  if (track.counter == header.counter && track.last_packet[1] == packet[1] && !header.payload.empty() &&
      std::ranges::equal(header.payload, last_payload) && !track.since_last.move && !track.since_last.tables_jump) {
    return false;  // a packet may be sent twice: 2.4.3.3
  }
  std::ranges::copy(packet, track.last_packet.begin());
  const bool jumps = track.counter && header.counter != (*track.counter + 1) % 16;
  const bool is_in_step = track.since_last.move ? header.starts_video() : !jumps || is_join(track, header);
  const bool follows_loss = track.since_last.lost_bytes || !is_in_step;
  track.counter = header.counter;
  track.since_last = {};
  track.outcome.ends_in_loss |= follows_loss || header.scrambled;
  if (header.scrambled) {
    track.scrambled_packets = std::min(track.scrambled_packets + 1, kSurelyScrambled);
    track.outcome.encrypted = !track.was_clear && track.scrambled_packets == kSurelyScrambled;
    track.since_last.lost_bytes = true;
    return false;
  }
  track.given_counter = (track.given_counter + (follows_loss ? 2 : 1)) % 16;
  packet[3] = static_cast<uint8_t>((packet[3] & 0xF0) | track.given_counter);
  if (const std::optional<int64_t> time = header.decoding_time()) {
    if (track.decoding_time && !jumps) track.step = clock_step(*track.decoding_time, *time);
    track.decoding_time = time;
  }
  if (header.starts_video()) {
    track.was_clear = true;
    header.payload[3] = std::exchange(track.outcome.ends_in_loss, false) ? kAfterLoss : kFirstVideoStreamId;
  }
  return true;
}

// Where a counter jumps. A recording begins with its tables, and then a PES packet. A loss can end just there too, but
// then the counters are any, and the clock has run on.
bool PacketFilter::is_join(const Track& track, const Header& header) {
  const Between& between = track.since_last;
  if (!header.starts_video()) return false;
  if (header.counter == 0 && between.tables_at_zero) return true;
  const std::optional<int64_t> time = header.decoding_time();
  if (!time || !track.decoding_time) return false;
  const int64_t step = clock_step(*track.decoding_time, *time);
  if (step <= 0) return between.tables_jump || between.tables_at_zero || between.segment_start;
  const bool no_picture_is_missing = 2 * step < 3 * track.step;
  return between.segment_start ? no_picture_is_missing || step > kLongestOutage
                               : no_picture_is_missing && between.tables_jump;
}

void PacketFilter::note_loss(std::optional<int> pid) {
  for (Track& track : tracks_) {
    if (pid && track.pid != pid) continue;
    track.since_last.lost_bytes = track.outcome.ends_in_loss = true;
  }
}

void PacketFilter::jump() {
  tables_.drop_sections();
  association_counter_.reset();
  for (Track& track : tracks_) {
    track.counter.reset();
    track.decoding_time.reset();
    track.since_last = {};
    track.outcome.ends_in_loss = false;
  }
}

void PacketFilter::begin_segment() {
  for (Track& track : tracks_) track.since_last.segment_start = true;
}

PacketFilter::Outcome PacketFilter::outcome(std::optional<int> pid) const {
  Outcome all;
  for (const Track& track : tracks_) {
    if (pid && track.first_pid != pid) continue;
    all.ends_in_loss |= track.outcome.ends_in_loss;
    all.encrypted |= track.outcome.encrypted;
    all.changes_codec |= track.outcome.changes_codec;
  }
  return all;
}

}  // namespace warpdec
