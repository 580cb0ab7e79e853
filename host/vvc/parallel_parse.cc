#include "host/vvc/parallel_parse.h"

#include <algorithm>
#include <atomic>
#include <deque>
#include <vector>

#include "base/shared_loop.h"
#include "host/vvc/slice_parser.h"

namespace warpdec::vvc {
namespace {

struct Piece {
  Substreams range;
  WavefrontRow row;
  Recycler<PieceLists>::Loan lists;
};

class ParallelParse {
 public:
  ParallelParse(const CodedPicture& picture, PicturePacket& packet) : picture_(picture), packet_(packet) {
    for (const CodedSlice& slice : picture.slices) cut(slice);
  }

  [[nodiscard]] int pieces() const { return static_cast<int>(pieces_.size()); }

  bool run(ThreadPool& pool, int helpers, Recycler<PieceLists>& memory) {
    for (Piece& piece : pieces_) piece.lists = memory.borrow();
    run_shared_loop(pool, helpers, pieces(), [this](int index) { parse(pieces_[index]); });
    return !failed_;
  }

  void join(MotionSyntax& motion) {
    uint32_t bases[2] = {};  // of this piece's InterUnits and of those in the row above, by tag
    for (const Piece& piece : pieces_) {
      const Substreams& range = piece.range;
      append_piece(packet_, piece.lists->packet,
                   std::span(range.slice->header.ctu_addresses).subspan(range.first, range.end - range.first));
      const MotionSyntax& own = piece.lists->motion;
      const uint32_t base = bases[range.odd_row ? 1 : 0] = motion.units.size() - 1;
      for (uint32_t i = 1; i < own.units.size(); ++i) {
        InterUnit& unit = motion.units.push_back(own.units[i]);
        if (unit.mode == InterMode::kAffine) unit.extra += motion.points.size();
        for (uint32_t& other : unit.neighbour) {
          if (other != 0) other = (other & ~kOddRowTag) + bases[(other & kOddRowTag) != 0 ? 1 : 0];
        }
      }
      motion.points.append(own.points);
      for (const ParsedCtu& ctu : own.ctus) motion.ctus.push_back(ctu).end_unit += base;
    }
  }

 private:
  // A piece for each entry point. Block vectors are taken from the row above while parsing, so with IBC the rows of a
  // tile stay together.
  void cut(const CodedSlice& slice) {
    const std::vector<uint32_t>& addresses = slice.header.ctu_addresses;
    const auto begins_substream = [&](uint32_t address) {
      return substream_start(picture_.pps(), address) != SubstreamStart::kNone;
    };
    const bool has_entry_points =
        std::count_if(addresses.begin() + 1, addresses.end(), begins_substream) == std::ssize(slice.entry_points);
    size_t entry = 0;
    for (size_t i = 0; i < (has_entry_points ? addresses.size() : 1); ++i) {
      const SubstreamStart start = i == 0 ? SubstreamStart::kAfresh : substream_start(picture_.pps(), addresses[i]);
      if (start == SubstreamStart::kNone) continue;
      const size_t offset = i == 0 ? 0 : slice.entry_points[entry++];
      if (start == SubstreamStart::kNextRow && picture_.sps().ibc_enabled_flag) continue;

      Substreams range{&slice, i, addresses.size(), slice.data.subspan(offset)};
      Piece* last = i > 0 ? &pieces_.back() : nullptr;
      if (last != nullptr) {
        last->range.end = i;
        last->range.data = last->range.data.first(last->range.data.size() - range.data.size());
      }
      if (start == SubstreamStart::kNextRow) {
        range.above = last->range.own = &last->row;
        range.odd_row = !last->range.odd_row;
        range.edges = last->range.edges;
      } else {
        range.edges = &edges_.emplace_back(packet_.parameters.format);
      }
      pieces_.emplace_back().range = range;
    }
  }

  void parse(Piece& piece) {
    try {
      PieceLists& lists = *piece.lists;
      lists.packet.clear();
      lists.packet.parameters.format = packet_.parameters.format;
      lists.motion.clear();
      SliceParser(picture_, packet_.ctus.data(), lists.packet, lists.motion).parse(piece.range);
    } catch (const std::exception&) {
      failed_ = true;
      piece.row.progress.fail();
    }
  }

  const CodedPicture& picture_;
  PicturePacket& packet_;
  std::deque<Piece> pieces_;
  std::deque<TreeEdges> edges_;
  std::atomic<bool> failed_ = false;
};

}  // namespace

bool parse_in_parallel(const CodedPicture& picture, PicturePacket& packet, MotionSyntax& motion, ThreadPool& pool,
                       Recycler<PieceLists>& memory) {
  if (picture.slices.empty() || (picture.slices.size() == 1 && picture.slices[0].entry_points.empty())) return false;
  size_t bytes = 0;
  for (const CodedSlice& slice : picture.slices) bytes += slice.data.size();
  const int helpers = spare_parsers(pool, bytes);
  if (helpers == 0) return false;
  ParallelParse parse(picture, packet);
  if (parse.pieces() < 2) return false;
  if (!parse.run(pool, helpers, memory)) {
    packet.clear();
    describe_picture(picture, packet);
    return false;
  }
  parse.join(motion);
  return true;
}

}  // namespace warpdec::vvc
