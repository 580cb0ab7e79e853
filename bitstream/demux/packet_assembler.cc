#include "bitstream/demux/packet_assembler.h"

namespace warpdec {
namespace {

constexpr int kLengthSize = 4;
// A packet this long holds its picture's first slice, so the timing has been delivered.
constexpr size_t kLongPacketBytes = size_t{1} << 20;

}  // namespace

void PacketAssembler::push(std::span<const uint8_t> chunk, const PacketTiming& timing, const DemuxerSink& sink) {
  if (timing.timestamp != PacketTiming::kNoTimestamp) {
    next_timing_ = timing;
    if (!splitter_.inside_unit()) {
      emit(sink);
    }
  }
  splitter_.push(chunk, [&](std::span<const uint8_t> nal) { add_unit(nal, sink); });
  if (!next_timing_ && (timing_.timestamp == PacketTiming::kNoTimestamp || packet_.size() > kLongPacketBytes)) {
    emit(sink);
  }
}

void PacketAssembler::finish(const DemuxerSink& sink) {
  splitter_.finish([&](std::span<const uint8_t> nal) { add_unit(nal, sink); });
  emit(sink);
}

void PacketAssembler::add_unit(std::span<const uint8_t> nal, const DemuxerSink& sink) {
  for (int shift = 8 * (kLengthSize - 1); shift >= 0; shift -= 8) {
    packet_.push_back(static_cast<uint8_t>(nal.size() >> shift));
  }
  packet_.insert(packet_.end(), nal.begin(), nal.end());
  if (next_timing_) {
    emit(sink);
  }
}

void PacketAssembler::emit(const DemuxerSink& sink) {
  if (!packet_.empty()) {
    sink.on_packet(packet_, kLengthSize, timing_);
    packet_.clear();
  }
  timing_ = next_timing_.value_or(PacketTiming{});
  next_timing_.reset();
}

}  // namespace warpdec
