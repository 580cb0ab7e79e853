#include "host/hevc/picture_parser.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "base/error.h"
#include "host/concealment.h"
#include "host/hevc/ctu_parser.h"
#include "host/hevc/motion_derivation.h"
#include "host/hevc/picture_parameters.h"

namespace warpdec::hevc {
namespace {

// Walks the CTUs of slice segments, and carries the entropy coder's state across tiles, rows and segments (9.3.1).
class SegmentReader {
 public:
  SegmentReader(const CodedPicture& picture, PicturePacket& packet, std::vector<BlockRun>& runs)
      : picture_(picture), pps_(*picture.pps), packet_(packet), runs_(runs), parser_(pps_, packet) {}

  // The CTU after the last one that was read whole, in tile scan.
  [[nodiscard]] uint32_t next() const { return next_; }

  // The segment must end before the CTU `limit`.
  void read(const SliceSegment& segment, uint32_t limit) {
    const bool continues = std::exchange(ended_well_, false) && next_ == segment.first_ctb;
    next_ = segment.first_ctb;
    require(continues || !segment.dependent, "a dependent slice segment follows a lost one");
    slice_ = segment.slice;
    if (!segment.dependent) {
      parser_.start_slice(slice().header, slice_);
      initial_ = parser_.contexts() = initial_contexts(slice().header);
    }
    parser_.start_substream(segment.nal.bytes().subspan(segment.data_offset));
    for (read_ctu(); !parser_.terminates(); read_ctu()) {
      require(next_ < limit, "a slice segment runs past its end");
      if (starts_substream()) {
        require(parser_.terminates(), "a tile or row does not end where it must");
        parser_.start_substream(parser_.finish_substream());
      }
    }
    static_cast<void>(parser_.finish_substream());
    ended_well_ = true;
  }

 private:
  [[nodiscard]] const Slice& slice() const { return picture_.slices[slice_]; }

  [[nodiscard]] bool starts_substream() const {
    const CtbPlace& place = pps_.place[pps_.address_of[next_]];
    return next_ == place.tile_start || (pps_.entropy_coding_sync && place.column_in_tile == 0);
  }

  // Those in the slice and tile that came before; `first` is the earliest that did.
  [[nodiscard]] unsigned available_neighbours(uint32_t address, uint32_t first) const {
    const uint32_t columns = packet_.parameters.ctu_columns;
    const uint32_t x = address % columns;
    const auto bit = [&](bool exists, uint32_t other, Ctu::Neighbour neighbour) {
      return exists && pps_.place[other].order >= first && pps_.place[other].order < next_ ? neighbour : 0;
    };
    const bool has_above = address >= columns;
    return bit(x > 0, address - 1, Ctu::kLeft) | bit(has_above, address - columns, Ctu::kAbove) |
           bit(has_above && x > 0, address - columns - 1, Ctu::kAboveLeft) |
           bit(has_above && x + 1 < columns, address - columns + 1, Ctu::kAboveRight);
  }

  void read_ctu() {
    const uint32_t address = pps_.address_of[next_];
    const CtbPlace& place = pps_.place[address];
    const uint32_t first = std::max(slice().first_ctb, place.tile_start);
    const unsigned neighbours = available_neighbours(address, first);
    if (starts_substream()) {
      parser_.contexts() = (neighbours & Ctu::kAboveRight) != 0 ? above_right_ : initial_;
      parser_.restart_qp_prediction();
    }
    const PacketMark start = PacketMark::of(packet_);
    if (next_ == first) runs_.push_back({start.inter, start.inter, slice_});
    try {
      parser_.parse(address, neighbours);
    } catch (const Error&) {
      start.roll_back(packet_);
      throw;
    }
    start.set_ranges(packet_, packet_.ctus[address]);
    packet_.ctus[address].slice = slice_;
    runs_.back().end = packet_.inter.size();
    if (pps_.entropy_coding_sync && place.column_in_tile == 1) above_right_ = parser_.contexts();
    ++next_;
  }

  const CodedPicture& picture_;
  const Pps& pps_;
  PicturePacket& packet_;
  std::vector<BlockRun>& runs_;
  CtuParser parser_;
  Contexts initial_{};
  Contexts above_right_{};  // for WPP: after the second CTU of the row above
  uint32_t next_ = 0;
  uint16_t slice_ = 0;
  bool ended_well_ = false;
};

class PictureParser final : public PictureJob {
 public:
  explicit PictureParser(CodedPicture picture) : picture_(std::move(picture)) {}

  void parse(PicturePacket& packet, ThreadPool& /*pool*/) override {
    describe_picture(picture_, packet);
    SegmentReader reader(picture_, packet, runs_);
    const std::vector<SliceSegment> segments = std::move(picture_.segments);
    note_lost(0, segments.empty() ? packet.ctus.size() : segments.front().first_ctb);
    for (size_t i = 0; i < segments.size(); ++i) {
      const uint32_t limit = i + 1 < segments.size() ? segments[i + 1].first_ctb : packet.ctus.size();
      try {
        reader.read(segments[i], limit);
      } catch (const Error& error) {
        note_damage(error.what());
      }
      note_lost(reader.next(), limit);
    }
  }

  void derive_motion(PicturePacket& packet, std::span<const StoredMotion* const> collocated,
                     StoredMotion* own) override {
    hevc::derive_motion(picture_, runs_, {packet.inter.begin(), packet.inter.end()}, collocated, own);
    for (const Range& lost : lost_) {
      for (uint32_t order = lost.begin; order < lost.end; ++order) conceal_ctu(packet, picture_.pps->address_of[order]);
    }
    set_filter_boundaries(picture_, packet);
  }

  [[nodiscard]] const std::string& damage() const override { return damage_; }

 private:
  void note_damage(const char* what) {
    if (damage_.empty()) damage_ = what;
  }

  void note_lost(uint32_t begin, uint32_t end) {
    if (begin == end) return;
    note_damage("a slice segment is missing");
    lost_.push_back({begin, end});
  }

  CodedPicture picture_;
  std::vector<BlockRun> runs_;
  std::vector<Range> lost_;  // CTUs in tile scan
  std::string damage_;
};

}  // namespace

std::unique_ptr<PictureJob> make_picture_parser(CodedPicture picture) {
  return std::make_unique<PictureParser>(std::move(picture));
}

}  // namespace warpdec::hevc
