#include "host/hevc/segment_reader.h"

#include <algorithm>
#include <utility>

#include "base/error.h"
#include "host/concealment.h"

namespace warpdec::hevc {

SegmentReader::SegmentReader(const CodedPicture& picture, PictureMaps maps, PicturePacket& blocks,
                             const SegmentReader* above)
    : picture_(picture),
      pps_(*picture.pps),
      ctus_(maps.ctus),
      blocks_(blocks),
      above_(above),
      parser_(pps_, maps, blocks) {}

bool SegmentReader::goes_on() {
  if (parser_.terminates()) {
    require(part_.ends_segment, "a slice segment ends before its last entry point");
    require(next_ == part_.limit || !part_.must_reach_limit, "a slice segment is missing");
    static_cast<void>(parser_.finish_substream());
    ended_well_ = true;
    return false;
  }
  require(next_ < part_.limit || !part_.ends_segment, "a slice segment runs past its end");
  if (!pps_.starts_substream(next_)) return true;
  require(parser_.terminates(), "a tile or row does not end where it must");
  const std::span<const uint8_t> rest = parser_.finish_substream();
  if (next_ == part_.limit) {
    require(rest.empty(), "an entry point is wrong");
    return false;
  }
  parser_.start_substream(rest);
  return true;
}

void SegmentReader::begin(const Substreams& part) {
  part_ = part;
  const bool is_first = !std::exchange(started_, true);
  const bool follows = std::exchange(ended_well_, false) && next_ == part.first;
  next_ = part.first;
  slice_ = part.segment->slice;
  if (!part.segment->dependent || (is_first && pps_.starts_substream(next_))) {
    parser_.start_slice(slice().header, slice_);
    initial_ = parser_.contexts() = initial_contexts(slice().header);
  } else {
    require(follows, "a dependent slice segment follows a lost one");
  }
  parser_.start_substream(part.data);
}

// Those in the slice and tile that came before; `first` is the earliest that did.
unsigned SegmentReader::available_neighbours(uint32_t address, uint32_t first) const {
  const auto columns = static_cast<uint32_t>(pps_.sps->ctb_columns());
  const uint32_t x = address % columns;
  const auto bit = [&](bool exists, uint32_t other, Ctu::Neighbour neighbour) {
    return exists && pps_.place[other].order >= first && pps_.place[other].order < next_ ? neighbour : 0;
  };
  const bool has_above = address >= columns;
  return bit(x > 0, address - 1, Ctu::kLeft) | bit(has_above, address - columns, Ctu::kAbove) |
         bit(has_above && x > 0, address - columns - 1, Ctu::kAboveLeft) |
         bit(has_above && x + 1 < columns, address - columns + 1, Ctu::kAboveRight);
}

uint32_t SegmentReader::read_ctu() {
  const uint32_t address = pps_.address_of[next_];
  const CtbPlace& place = pps_.place[address];
  const uint32_t first = std::max(slice().first_ctb, place.tile_start);
  const unsigned neighbours = available_neighbours(address, first);
  if (above_ != nullptr && (neighbours & (Ctu::kAbove | Ctu::kAboveRight)) != 0) {
    parser_.take_row_above(above_->parser_, address);
  }
  if (pps_.starts_substream(next_)) {
    const Contexts& synchronised = (above_ != nullptr ? above_ : this)->after_second_ctu_;
    parser_.contexts() = (neighbours & Ctu::kAboveRight) != 0 ? synchronised : initial_;
    parser_.restart_qp_prediction();
  }
  const PacketMark start = PacketMark::of(blocks_);
  try {
    parser_.parse(address, neighbours);
  } catch (const Error&) {
    start.roll_back(blocks_);
    throw;
  }
  start.set_ranges(blocks_, ctus_[address]);
  ctus_[address].slice = slice_;
  if (pps_.entropy_coding_sync && place.column_in_tile == 1) after_second_ctu_ = parser_.contexts();
  ++next_;
  return address;
}

}  // namespace warpdec::hevc
