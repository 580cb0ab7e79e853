#include "host/hevc/part_parsers.h"

#include <utility>
#include <vector>

#include "host/entry_points.h"

namespace warpdec::hevc {
namespace {

// Bounds the memory of the readers. Level 6.3 has at most 1,800 slice segments, and 1,760 tiles.
constexpr size_t kMostParts = 2048;
// A CTU needs the one above it and to the right.
constexpr int kWavefrontLead = 2;

using IntraMap = std::shared_ptr<std::vector<uint8_t>>;

class Parser final : public PartParser {
 public:
  Parser(const CodedPicture& picture, std::vector<Substreams> substreams, Ctu* ctus, IntraMap is_intra,
         PicturePacket& lists, const Parser* above)
      : substreams_(std::move(substreams)),
        is_intra_(std::move(is_intra)),
        reader_(picture, {ctus, *is_intra_}, lists, above != nullptr ? &above->reader_ : nullptr) {
    ranges = substreams_.size();
    lead = above != nullptr ? kWavefrontLead : 0;
  }

  void begin(size_t range) override { reader_.begin(substreams_[range]); }
  uint32_t read_ctu() override { return reader_.read_ctu(); }
  bool goes_on() override { return reader_.goes_on(); }

 private:
  std::vector<Substreams> substreams_;
  IntraMap is_intra_;
  SegmentReader reader_;
};

IntraMap shared_intra_map(const Pps& pps) { return std::make_shared<std::vector<uint8_t>>(make_intra_map(pps)); }

// Appends each substream. Returns false where the entry points do not fit the segment's CTUs.
bool cut_segment(const Pps& pps, const SliceSegment& segment, uint32_t limit, std::vector<Substreams>& substreams) {
  const std::vector<uint32_t> points = locate_entry_points(segment.nal, segment.data_offset, segment.entry_offsets);
  const std::span<const uint8_t> data = segment.data();
  substreams.push_back({&segment, segment.first_ctb, limit, data, true, true});
  size_t entry = 0;
  for (uint32_t order = segment.first_ctb + 1; order < limit; ++order) {
    if (!pps.starts_substream(order)) continue;
    if (entry == points.size()) return false;
    const std::span<const uint8_t> rest = data.subspan(points[entry++]);
    Substreams& last = substreams.back();
    last = {&segment, last.first, order, last.data.first(last.data.size() - rest.size()), false, true};
    substreams.push_back({&segment, order, limit, rest, true, true});
  }
  return true;
}

// A part is, under WPP, a row of a tile, else what a slice and a tile have in common.
std::vector<std::vector<Substreams>> cut_picture(const CodedPicture& picture) {
  const Pps& pps = *picture.pps;
  if (picture.segments.empty() || picture.segments.front().first_ctb != 0) return {};
  std::vector<Substreams> substreams;
  for (size_t i = 0; i < picture.segments.size(); ++i) {
    if (!cut_segment(pps, picture.segments[i], picture.segment_limit(i), substreams)) return {};
  }
  std::vector<std::vector<Substreams>> parts;
  for (const Substreams& next : substreams) {
    if (pps.starts_substream(next.first) || !(next.segment->dependent || pps.entropy_coding_sync)) parts.emplace_back();
    parts.back().push_back(next);
  }
  return parts;
}

}  // namespace

std::unique_ptr<PartParser> make_whole_parser(const CodedPicture& picture, PicturePacket& packet) {
  std::vector<Substreams> segments;
  segments.reserve(picture.segments.size());
  for (const SliceSegment& segment : picture.segments) {
    segments.push_back({&segment, segment.first_ctb, picture.segment_limit(segments.size()), segment.data()});
  }
  return std::make_unique<Parser>(picture, std::move(segments), packet.ctus.data(), shared_intra_map(*picture.pps),
                                  packet, nullptr);
}

PictureJob::Parsers make_split_parsers(const CodedPicture& picture, Ctu* ctus, PictureJob::ListSource& source) {
  const Pps& pps = *picture.pps;
  std::vector<std::vector<Substreams>> parts = cut_picture(picture);
  if (parts.size() < 2 || parts.size() > kMostParts) return {};
  const IntraMap is_intra = shared_intra_map(pps);
  PictureJob::Parsers parsers;
  const Parser* last = nullptr;
  for (std::vector<Substreams>& part : parts) {
    const uint32_t first = part.front().first;
    const bool is_next_row = pps.entropy_coding_sync && first != pps.place[pps.address_of[first]].tile_start;
    PicturePacket& lists = source.next_lists(part.front().data.size());
    auto parser =
        std::make_unique<Parser>(picture, std::move(part), ctus, is_intra, lists, is_next_row ? last : nullptr);
    last = parser.get();
    parsers.push_back(std::move(parser));
  }
  return parsers;
}

}  // namespace warpdec::hevc
