// Walks the CTUs of slice segments, H.265 7.3.8.1, and carries the entropy coder's state across tiles, rows and
// segments (9.3.1).
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "host/hevc/coded_picture.h"
#include "host/hevc/ctu_parser.h"
#include "host/hevc/motion_derivation.h"
#include "host/substreams.h"

namespace warpdec::hevc {

// Whole substreams of one slice segment.
struct Substreams {
  const SliceSegment* segment;
  uint32_t first, limit;  // CTUs in tile scan; the last one comes before `limit`
  std::span<const uint8_t> data;
  bool ends_segment = true;
};

class SegmentReader {
 public:
  // Appends blocks to the lists of `blocks`. Under WPP, `above` may be another reader, at work on the row above.
  SegmentReader(const CodedPicture& picture, PictureMaps maps, PicturePacket& blocks,
                const SegmentReader* above = nullptr);

  // Throws Error(kDamaged), and keeps the CTUs that were whole.
  void read(const Substreams& part);
  // Lets the reader of the row below give up.
  void fail() { progress_.fail(); }

  // The CTU after the last one that was read whole, in tile scan.
  [[nodiscard]] uint32_t next() const { return next_; }
  [[nodiscard]] const std::vector<BlockRun>& runs() const { return runs_; }
  // A reader with one below it must report its progress.
  void lead() { leads_ = true; }

 private:
  [[nodiscard]] const Slice& slice() const { return picture_.slices[slice_]; }
  [[nodiscard]] unsigned available_neighbours(uint32_t address, uint32_t first) const;
  void start(const Substreams& part);
  void follow_row_above(uint32_t address, unsigned neighbours);
  void read_ctu();

  const CodedPicture& picture_;
  const Pps& pps_;
  Ctu* ctus_;
  PicturePacket& blocks_;
  const SegmentReader* above_;
  CtuParser parser_;
  std::vector<BlockRun> runs_;
  Contexts initial_{};
  Contexts after_second_ctu_{};  // of the latest row, for WPP
  uint32_t next_ = 0;
  uint16_t slice_ = 0;
  bool started_ = false, ended_well_ = false, leads_ = false;
  alignas(64) RowProgress progress_;  // next_, for another thread
};

}  // namespace warpdec::hevc
