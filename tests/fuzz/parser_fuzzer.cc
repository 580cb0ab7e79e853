// All that reads a stream's bytes: configuration records, RTP, transport packets, photos, headers, slices, motion.
#include <algorithm>
#include <array>
#include <string_view>
#include <vector>

#include "base/error.h"
#include "bitstream/config_record.h"
#include "bitstream/film_grain_sei.h"
#include "media/demux/packet_assembler.h"
#include "media/demux/structure/structure_check.h"
#include "media/demux/transport/packet_framer.h"
#include "media/image/item_colours.h"
#include "media/image/layout.h"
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

// As the payload of a prefix SEI unit, before two pictures. What a seek would repeat must give the same grain again.
void read_as_film_grain(std::span<const uint8_t> bytes) {
  constexpr std::array<uint8_t, 3> kSlice = {2, 1, 0x80};
  const std::span<const uint8_t> payload = bytes.first(std::min<size_t>(bytes.size(), 254));
  std::vector<uint8_t> unit = {39 << 1, 1, 19, static_cast<uint8_t>(payload.size())};
  for (const uint8_t byte : payload) unit.push_back(byte);
  unit.push_back(0x80);
  FilmGrainTracker tracker(Codec::kHevc), after_seek(Codec::kHevc);
  tracker.read(unit);
  tracker.read(kSlice);
  const bool lasts = tracker.read(kSlice) != nullptr;
  for (const std::vector<uint8_t>& repeated : tracker.inherited_units()) after_seek.read(repeated);
  const std::shared_ptr<const FilmGrain> grain = after_seek.read(kSlice);
  require(lasts == (grain != nullptr && grain->persists), "a seek changes the film grain");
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

// A reader gets this far only past the brands of a photo, and lays out only one of its items.
void read_as_photo(std::span<const uint8_t> bytes) {
  constexpr size_t kMostItems = 16;
  heif::primaries_of_profile(bytes);
  const size_t type = std::string_view(reinterpret_cast<const char*>(bytes.data()), bytes.size()).find("meta");
  if (type == std::string_view::npos) return;
  const heif::ReadBytes read = [&](int64_t offset, int64_t count) {
    const auto rest = bytes.subspan(std::min(offset, std::ssize(bytes)));
    return std::vector<uint8_t>(rest.begin(), rest.begin() + std::min(count, std::ssize(rest)));
  };
  try {
    heif::BoxReader meta(bytes.subspan(type - std::min<size_t>(type, 4)));
    const std::span<const uint8_t> body = meta.box().body;
    const heif::ItemTable table({body.begin(), body.end()}, body.data() - bytes.data());
    for (size_t i = table.items().size(); i > 0 && i + kMostItems > table.items().size(); --i) {
      const heif::Layout layout = heif::lay_out(table, table.items()[i - 1], read);
      heif::read_colours(layout.lineage);
      heif::lay_out_alpha(table, layout, read);
    }
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::kUnreadable && error.kind() != ErrorKind::kUnsupported) throw;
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
  testing::read_as_film_grain(bytes);
  testing::read_as_container(bytes);
  testing::read_as_photo(bytes);
  testing::decode_anything(bytes, WARPDEC_BACKEND_NONE);
  return 0;
}
