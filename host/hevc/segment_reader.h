// Walks the CTUs of slice segments, H.265 7.3.8.1, and carries the entropy coder's state across tiles, rows and
// segments (9.3.1).
#pragma once

#include <cstdint>
#include <span>

#include "host/hevc/coded_picture.h"
#include "host/hevc/ctu_parser.h"

namespace warpdec::hevc {

// Whole substreams of one slice segment.
struct Substreams {
  const SliceSegment* segment;
  uint32_t first, limit;  // CTUs in tile scan; the last one comes before `limit`
  std::span<const uint8_t> data;
  bool ends_segment = true;
  bool must_reach_limit = false;  // as another reader goes on from there
};

class SegmentReader {
 public:
  // Appends blocks to the lists of `blocks`. Under WPP, `above` may be another reader, two CTUs ahead in the row
  // above.
  SegmentReader(const CodedPicture& picture, PictureMaps maps, PicturePacket& blocks,
                const SegmentReader* above = nullptr);

  // As in PartParser. Ctu::inter counts in the InterBlocks, which hold their syntax.
  void begin(const Substreams& part);
  uint32_t read_ctu();
  bool goes_on();

 private:
  [[nodiscard]] const Slice& slice() const { return picture_.slices[slice_]; }
  [[nodiscard]] unsigned available_neighbours(uint32_t address, uint32_t first) const;

  const CodedPicture& picture_;
  const Pps& pps_;
  Ctu* ctus_;
  PicturePacket& blocks_;
  const SegmentReader* above_;
  CtuParser parser_;
  Substreams part_{};
  Contexts initial_{};
  Contexts after_second_ctu_{};  // of the latest row, for WPP
  uint32_t next_ = 0;            // in tile scan
  uint16_t slice_ = 0;
  bool started_ = false, ended_well_ = false;
};

}  // namespace warpdec::hevc
