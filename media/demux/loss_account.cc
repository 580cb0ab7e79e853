#include "media/demux/loss_account.h"

#include <algorithm>
#include <utility>

namespace warpdec {
namespace {

std::string lost_near(int64_t byte) {
  return byte > 0 ? "the container lost data near byte " + std::to_string(byte) : "the container lost data";
}

// As where a file was given its size before it was written.
bool is_blank(const AVPacket& packet) {
  constexpr int kLongestLengthAndHeader = 6;
  return packet.size > 0 && std::all_of(packet.data, packet.data + std::min(packet.size, kLongestLengthAndHeader),
                                        [](uint8_t byte) { return byte == 0; });
}

}  // namespace

void LossAccount::judge(const AVPacket& packet, bool has_lengths, PacketTiming& timing, const DemuxerSink& sink) {
  ++packets_;
  StructureCheck* structure = witnesses_.input != nullptr ? witnesses_.input->structure() : nullptr;
  const bool is_empty = has_lengths && is_blank(packet);
  const bool follows_break = structure != nullptr && structure->lost_before(packet.pos);
  const bool follows_gap = lacks_transport_packets(packet);
  const std::string undelivered_part = undelivered();
  timing.damaged = (packet.flags & AV_PKT_FLAG_CORRUPT) != 0;

  // A loss inside a PES packet shows both in that one and before the next.
  const bool is_new_gap = timing.damaged || (follows_gap && !last_was_damaged_);
  if (!undelivered_part.empty()) {
    sink.on_fault(undelivered_part);
    awaits_known_gap_ = !is_new_gap;
  } else if (follows_break || (is_empty && !last_was_empty_) ||
             (is_new_gap && !std::exchange(awaits_known_gap_, false))) {
    sink.on_fault(lost_near(packet.pos));
  }
  if (!undelivered_part.empty() || follows_break || is_empty ||
      ((follows_gap || last_was_damaged_) && !is_near(packet))) {
    timing.hole = Hole::kLong;
  } else if (follows_gap && !last_was_damaged_) {
    timing.hole = Hole::kShort;
  }

  if (packet.dts != AV_NOPTS_VALUE) {
    const bool is_plain = last_time_ != AV_NOPTS_VALUE && !follows_gap && !last_was_damaged_;
    if (is_plain) step_ = std::clamp<int64_t>(av_sat_sub64(packet.dts, last_time_), 0, INT32_MAX);
    last_time_ = packet.dts;
  }
  last_was_damaged_ = timing.damaged;
  last_was_empty_ = is_empty;
}

std::string LossAccount::undelivered() {
  std::string cause = witnesses_.network != nullptr ? witnesses_.network->take_loss() : "";
  const bool is_logged = std::exchange(witnesses_.logged.in_delivery, false);
  return cause.empty() && is_logged ? "datagrams or segments were lost on the way" : cause;
}

bool LossAccount::lacks_transport_packets(const AVPacket& packet) {
  const bool is_logged = std::exchange(witnesses_.logged.in_transport_stream, false);
  if (!witnesses_.watch.filter) return is_logged;  // RTSP's demuxer reads the socket by itself
  size_t size = 0;
  const uint8_t* stream_id = av_packet_get_side_data(&packet, AV_PKT_DATA_MPEGTS_STREAM_ID, &size);
  return stream_id != nullptr && size != 0 && *stream_id == PacketFilter::kAfterLoss;
}

bool LossAccount::is_near(const AVPacket& packet) const {
  if (packet.dts == AV_NOPTS_VALUE || last_time_ == AV_NOPTS_VALUE) return false;
  const int64_t step = av_sat_sub64(packet.dts, last_time_);
  return step > 0 && step <= step_ * 5 / 2;
}

void LossAccount::close(int status, const DemuxerSink& sink) {
  if (const std::string loss = last_loss(status); !loss.empty()) sink.on_fault(loss);
}

std::string LossAccount::last_loss(int status) {
  const PacketFilter::Outcome outcome = witnesses_.watch.outcome();
  WatchedInput* input = witnesses_.input;
  const bool has_table = stream_.nb_frames > 0 && !jumped_;
  if (std::string cause = undelivered(); !cause.empty()) return cause;
  if ((input != nullptr && input->is_cut_short()) ||
      (has_table && packets_ < avformat_index_get_entries_count(&stream_))) {
    return "the file is cut short";
  }
  if (input != nullptr && input->structure() != nullptr && input->structure()->lost_at_end()) {
    return "the container is broken after the last frame that could be read";
  }
  if (outcome.changes_codec) return "the video goes on in another codec, which is left out";
  const bool is_logged = !witnesses_.watch.filter && witnesses_.logged.in_transport_stream;
  if ((outcome.ends_in_loss || is_logged) && !last_was_damaged_) return "the container lost data at its end";
  if (status == AVERROR_EOF) return "";
  const int64_t byte = input != nullptr ? avio_tell(input->io()) : 0;
  return "reading stopped at byte " + std::to_string(byte) + ": " + libav::error_text(status);
}

void LossAccount::jump() {
  jumped_ = true;
  last_was_damaged_ = last_was_empty_ = false;
  last_time_ = AV_NOPTS_VALUE;
}

}  // namespace warpdec
