// All that reads a stream's bytes: configuration records, RTP, transport packets, headers, slice data and motion.
#include <algorithm>
#include <vector>

#include "base/error.h"
#include "bitstream/config_record.h"
#include "media/demux/packet_assembler.h"
#include "media/demux/structure/structure_check.h"
#include "media/demux/transport/packet_framer.h"
#include "media/source/rtp_reorder.h"
#include "tests/fuzz/stream_fuzzing.h"

namespace warpdec::testing {
namespace {

void read_as_record(Codec codec, std::span<const uint8_t> bytes) {
  try {
    parse_stream_config(codec, bytes);
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::kDamaged) throw;
  }
}

// Each chunk's first byte gives its size and its timing.
void read_in_chunks(Codec codec, std::span<const uint8_t> bytes) {
  DemuxerSink sink;
  sink.on_packet = [](std::span<const uint8_t> packet, int length_size, const PacketTiming& /*timing*/) {
    require(split_length_prefixed(packet, length_size, [](std::span<const uint8_t> /*nal*/) {}), "a packet is cut");
  };
  sink.on_end_of_picture = [] {};
  PacketAssembler assembler;
  assembler.announce_picture_ends(codec, true);
  RtpReorder reorder;
  while (!bytes.empty()) {
    const uint8_t first = bytes[0];
    const size_t size = std::min<size_t>(1 + first, bytes.size());
    const int64_t timestamp = first % 2 == 0 ? first : PacketTiming::kNoTimestamp;
    assembler.push(bytes.first(size), {.timestamp = timestamp, .damaged = first % 7 == 0}, sink);
    reorder.add(bytes.subspan(1, size - 1), {});
    while (reorder.take({})) {
    }
    bytes = bytes.subspan(size);
  }
  assembler.finish(sink);
}

void read_as_container(std::span<const uint8_t> bytes) {
  PacketFilter filter(-1);
  std::vector<uint8_t> copy(bytes.begin(), bytes.end());
  PacketFramer(filter, false).rewrite(copy, true);
  try {
    if (const auto check = check_for(bytes, std::ssize(bytes))) check->read(0, bytes);
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::kUnreadable) throw;
  }
}

}  // namespace
}  // namespace warpdec::testing

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace warpdec;
  const std::span bytes(data, size);
  const Codec codec = size % 2 == 0 ? Codec::kVvc : Codec::kHevc;
  testing::read_as_record(codec, bytes);
  testing::read_in_chunks(codec, bytes);
  testing::read_as_container(bytes);
  testing::decode_anything(bytes, WARPDEC_BACKEND_NONE);
  return 0;
}
