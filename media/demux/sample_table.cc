// ISO/IEC 14496-12, 8.6.
#include "media/demux/sample_table.h"

#include <algorithm>
#include <array>
#include <optional>
#include <string_view>

#include "media/libav.h"

extern "C" {
#include <libavutil/intreadwrite.h>
}

namespace warpdec {
namespace {

constexpr int kMostSiblings = 256;

// A box's content, or the file's.
struct Box {
  const ByteSource* source;
  int64_t begin, end;

  // Empty where they are not all there.
  [[nodiscard]] std::vector<uint8_t> bytes(int64_t offset, int64_t count) const {
    std::vector<uint8_t> read(count <= end - begin - offset ? count : 0);
    if (!read.empty() && source->read(begin + offset, read) != read.size()) read.clear();
    return read;
  }

  [[nodiscard]] int64_t word(int64_t index) const {
    const std::vector<uint8_t> read = bytes(4 * index, 4);
    return read.empty() ? -1 : int64_t{AV_RB32(read.data())};
  }

  // Empty where there is none. The search begins at `from`, where that lies inside.
  [[nodiscard]] Box child(std::string_view type, int64_t from = 0) const {
    int64_t at = std::max(from, begin);
    for (int sibling = 0; sibling < kMostSiblings; ++sibling) {
      const std::vector<uint8_t> head = bytes(at - begin, std::clamp<int64_t>(end - at, 8, 16));
      if (head.empty()) break;
      const bool is_large = AV_RB32(head.data()) == 1 && head.size() == 16;
      const auto size = static_cast<int64_t>(is_large ? AV_RB64(&head[8]) : AV_RB32(head.data()));
      const int header = is_large ? 16 : 8;
      if (size < header || size > end - at) break;
      if (std::equal(type.begin(), type.end(), &head[4])) return {source, at + header, at + size};
      at += size;
    }
    return {source, end, end};
  }

  [[nodiscard]] bool empty() const { return begin == end; }
};

Box find_track(const Box& movie, int id) {
  Box track = movie.child("trak");
  for (int tried = 0; !track.empty() && tried < kMostSiblings; track = movie.child("trak", track.end), ++tried) {
    const Box header = track.child("tkhd");
    if (header.word(header.word(0) >> 24 == 1 ? 5 : 3) == id) return track;
  }
  return {movie.source, 0, 0};
}

// Of a table of counts and values. Returns whether it has one for each packet.
bool spread(const Box& table, std::vector<ListedPacket>& packets, int64_t ListedPacket::*field) {
  const int64_t entries = table.word(1);
  if (entries < 0 || entries > std::ssize(packets)) return false;
  const std::vector<uint8_t> bytes = table.bytes(8, 8 * entries);
  auto packet = packets.begin();
  for (size_t at = 0; at < bytes.size(); at += 8) {
    const int64_t count = AV_RB32(&bytes[at]);
    if (count > packets.end() - packet) return false;
    for (const auto stop = packet + count; packet != stop; ++packet) {
      (*packet).*field = static_cast<int32_t>(AV_RB32(&bytes[at + 4]));
    }
  }
  return packet == packets.end();
}

}  // namespace

std::vector<ListedPacket> read_sample_table(const ByteSource& source, AVStream& stream) {
  const Box file{&source, 0, source.size};
  const Box movie = file.child("moov");
  if (!file.child("ftyp", movie.end).empty()) return {};  // a second file follows, which a scan reports
  const Box track = find_track(movie, stream.id);
  const Box table = track.child("mdia").child("minf").child("stbl");
  const int count = avformat_index_get_entries_count(&stream);
  // Beside one that plays the samples, an edit may delay them.
  if (!movie.child("mvex").empty() || table.child("stsd").word(1) != 1 || table.child("stsz").word(2) != count ||
      track.child("edts").child("elst").word(1) > 2) {
    return {};
  }
  std::vector<ListedPacket> packets(count);
  for (int at = 0; at < count; ++at) {
    const AVIndexEntry& entry = *avformat_index_get_entry(&stream, at);
    if (entry.size <= 0 || entry.pos < 0 || entry.pos > source.size - entry.size || !is_timestamp(entry.timestamp)) {
      return {};
    }
    packets[at] = {.place = {entry.pos, entry.timestamp},
                   .size = entry.size,
                   .key = (entry.flags & AVINDEX_KEYFRAME) != 0,
                   .discard = (entry.flags & AVINDEX_DISCARD_FRAME) != 0};
  }
  const Box offsets = table.child("ctts");
  if (!spread(table.child("stts"), packets, &ListedPacket::duration) ||
      (!offsets.empty() && !spread(offsets, packets, &ListedPacket::delay))) {
    return {};
  }
  return packets;
}

}  // namespace warpdec
