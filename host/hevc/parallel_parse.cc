#include "host/hevc/parallel_parse.h"

#include <atomic>
#include <deque>
#include <exception>

#include "base/error.h"
#include "base/shared_loop.h"
#include "host/hevc/picture_parameters.h"

namespace warpdec::hevc {
namespace {

// Bounds the memory of the readers. Level 6.3 has at most 1,800 slice segments, and 1,760 tiles.
constexpr size_t kMostPieces = 2048;

// CTUs that one worker reads: under WPP a row of a tile, else what a slice and a tile have in common.
struct Piece {
  Piece(const CodedPicture& picture, PictureMaps maps, Recycler<PicturePacket>::Loan lists, const SegmentReader* above)
      : blocks(std::move(lists)), reader(picture, maps, *blocks, above) {}

  Recycler<PicturePacket>::Loan blocks;
  std::vector<Substreams> parts;
  SegmentReader reader;
};

// Appends a part for each substream. Returns false where the entry points do not fit the segment's CTUs.
bool cut_segment(const Pps& pps, const SliceSegment& segment, uint32_t limit, std::vector<Substreams>& parts) {
  const std::vector<uint32_t> points = locate_entry_points(segment.nal, segment.data_offset, segment.entry_offsets);
  const std::span<const uint8_t> data = segment.data();
  parts.push_back({&segment, segment.first_ctb, limit, data});
  size_t entry = 0;
  for (uint32_t order = segment.first_ctb + 1; order < limit; ++order) {
    if (!pps.starts_substream(order)) continue;
    if (entry == points.size()) return false;
    const std::span<const uint8_t> rest = data.subspan(points[entry++]);
    Substreams& last = parts.back();
    last = {&segment, last.first, order, last.data.first(last.data.size() - rest.size()), false};
    parts.push_back({&segment, order, limit, rest});
  }
  return true;
}

class ParallelParse {
 public:
  ParallelParse(const CodedPicture& picture, PicturePacket& packet)
      : picture_(picture), pps_(*picture.pps), packet_(packet), is_intra_(make_intra_map(pps_)) {}

  // Returns whether there are several pieces.
  bool cut(Recycler<PicturePacket>& memory) {
    std::vector<Substreams> parts;
    for (size_t i = 0; i < picture_.segments.size(); ++i) {
      if (!cut_segment(pps_, picture_.segments[i], picture_.segment_limit(i), parts)) return false;
    }
    for (const Substreams& part : parts) {
      if (pps_.starts_substream(part.first) || !(part.segment->dependent || pps_.entropy_coding_sync)) {
        if (pieces_.size() == kMostPieces) return false;
        add_piece(part.first, memory);
      }
      pieces_.back().parts.push_back(part);
    }
    return pieces_.size() > 1;
  }

  bool run(ThreadPool& pool, int helpers) {
    run_shared_loop(pool, helpers, static_cast<int>(pieces_.size()), [this](int index) { parse(pieces_[index]); });
    return !failed_;
  }

  std::vector<BlockRun> join() {
    std::vector<BlockRun> runs;
    for (const Piece& piece : pieces_) {
      for (const BlockRun& run : piece.reader.runs()) runs.push_back({run.begin + packet_.inter.size(), run.slice});
      const uint32_t first = piece.parts.front().first;
      append_piece(packet_, *piece.blocks, std::span(pps_.address_of).subspan(first, piece.parts.back().limit - first));
    }
    return runs;
  }

 private:
  void add_piece(uint32_t first, Recycler<PicturePacket>& memory) {
    const bool is_next_row = pps_.entropy_coding_sync && first != pps_.place[pps_.address_of[first]].tile_start;
    SegmentReader* above = is_next_row ? &pieces_.back().reader : nullptr;
    if (above != nullptr) above->lead();
    pieces_.emplace_back(picture_, PictureMaps{packet_.ctus.data(), is_intra_}, memory.borrow(), above);
  }

  void parse(Piece& piece) {
    try {
      piece.blocks->clear();
      for (const Substreams& part : piece.parts) {
        piece.reader.read(part);
        require(piece.reader.next() == part.limit, "a slice segment is missing");
      }
    } catch (const std::exception&) {
      failed_ = true;
      piece.reader.fail();
    }
  }

  const CodedPicture& picture_;
  const Pps& pps_;
  PicturePacket& packet_;
  std::vector<uint8_t> is_intra_;
  std::deque<Piece> pieces_;
  std::atomic<bool> failed_ = false;
};

}  // namespace

std::optional<std::vector<BlockRun>> parse_in_parallel(const CodedPicture& picture, PicturePacket& packet,
                                                       ThreadPool& pool, Recycler<PicturePacket>& memory) {
  const std::vector<SliceSegment>& segments = picture.segments;
  if (segments.empty() || segments.front().first_ctb != 0) return std::nullopt;
  if (segments.size() == 1 && segments.front().entry_offsets.empty()) return std::nullopt;
  size_t bytes = 0;
  for (const SliceSegment& segment : segments) bytes += segment.data().size();
  const int helpers = spare_parsers(pool, bytes);
  if (helpers == 0) return std::nullopt;
  ParallelParse parse(picture, packet);
  if (!parse.cut(memory)) return std::nullopt;
  if (parse.run(pool, helpers)) return parse.join();
  clear_ctus(packet);
  return std::nullopt;
}

}  // namespace warpdec::hevc
