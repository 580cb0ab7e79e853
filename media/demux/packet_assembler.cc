#include "media/demux/packet_assembler.h"

#include <algorithm>
#include <utility>

#include "bitstream/nal_role.h"

namespace warpdec {
namespace {

constexpr int kLengthSize = 4;
// A packet this long holds its picture's first slice, so the timing has been delivered.
constexpr size_t kLongPacketBytes = size_t{1} << 20;
// A PES packet that states its length holds 64 KiB, so a chunk near that size may have a sequel.
constexpr size_t kLongChunkBytes = 60'000;
constexpr int kChunksToTrust = 4;

}  // namespace

void PacketAssembler::announce_picture_ends(Codec codec, bool pes_chunks) {
  announced_codec_ = codec;
  chunks_are_pictures_ = pes_chunks;
}

void PacketAssembler::push(std::span<const uint8_t> chunk, const PacketTiming& timing, const DemuxerSink& sink) {
  const bool has_loss = timing.damaged || timing.hole != Hole::kNone;
  if (timing.timestamp != PacketTiming::kNoTimestamp) {
    // The fragments of a unit in RTP each have a time, and must not hide the loss before one of them.
    const PacketTiming replaced = next_timing_.value_or(PacketTiming{});
    next_timing_ = timing;
    next_timing_->damaged |= replaced.damaged;
    next_timing_->hole = std::max(timing.hole, replaced.hole);
    timing_.damaged |= timing.hole != Hole::kNone && splitter_.inside_unit() && !begins_with_start_code(chunk);
    if (!splitter_.inside_unit()) {
      emit(sink);
    }
  } else if (has_loss) {
    PacketTiming& open = next_timing_ ? *next_timing_ : timing_;
    open.damaged = true;
    if (timing.hole == Hole::kLong) open.hole = Hole::kLong;
  }
  splitter_.push(chunk, [&](std::span<const uint8_t> nal) { add_unit(nal, sink); });
  const bool is_plain = timing_.timestamp == PacketTiming::kNoTimestamp && !has_loss;
  if (!next_timing_ && !packet_.empty() && (is_plain || packet_.size() > kLongPacketBytes)) {
    emit(sink);
    timing_.damaged = has_loss;  // for the open unit
  }
  if (is_whole_picture(chunk, timing)) {
    finish(sink);
    sink.on_end_of_picture();
  } else if (announced_codec_ && !open_unit_announced_ &&
             role_of(*announced_codec_, splitter_.open_unit()).begins_picture) {
    open_unit_announced_ = true;
    send_units(sink);
    sink.on_end_of_picture();
  }
}

bool PacketAssembler::is_whole_picture(std::span<const uint8_t> chunk, const PacketTiming& timing) {
  const bool is_sequel = std::exchange(last_chunk_was_long_, chunk.size() >= kLongChunkBytes);
  const bool new_time = std::exchange(last_timestamp_, timing.timestamp) != timing.timestamp;
  if (!new_time || timing.timestamp == PacketTiming::kNoTimestamp || !begins_with_start_code(chunk)) {
    chunks_are_pictures_ = chunks_are_pictures_ && is_sequel;
    return false;
  }
  whole_chunks_ = std::min(whole_chunks_ + 1, kChunksToTrust);
  return chunks_are_pictures_ && whole_chunks_ == kChunksToTrust && !last_chunk_was_long_;
}

void PacketAssembler::finish(const DemuxerSink& sink) {
  splitter_.finish([&](std::span<const uint8_t> nal) { add_unit(nal, sink); });
  emit(sink);
}

void PacketAssembler::reset() {
  splitter_.reset();
  packet_.clear();
  timing_ = {};
  next_timing_.reset();
}

void PacketAssembler::add_unit(std::span<const uint8_t> nal, const DemuxerSink& sink) {
  for (int shift = 8 * (kLengthSize - 1); shift >= 0; shift -= 8) {
    packet_.push_back(static_cast<uint8_t>(nal.size() >> shift));
  }
  packet_.insert(packet_.end(), nal.begin(), nal.end());
  open_unit_announced_ = false;
  if (next_timing_) {
    emit(sink);
  }
}

void PacketAssembler::send_units(const DemuxerSink& sink) {
  if (!packet_.empty()) {
    sink.on_packet(packet_, kLengthSize, timing_);
    packet_.clear();
    timing_.hole = Hole::kNone;
  }
}

void PacketAssembler::emit(const DemuxerSink& sink) {
  send_units(sink);
  timing_ = next_timing_.value_or(PacketTiming{});
  next_timing_.reset();
}

}  // namespace warpdec
