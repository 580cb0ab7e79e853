// What the front end gathers of one picture for its parser.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "bitstream/hevc/slice_header.h"
#include "bitstream/rbsp.h"
#include "kernels/packets.h"

namespace warpdec::hevc {

struct ListEntry {
  int8_t reference = -1;  // in CodedPicture::reference_pocs
  bool long_term = false;
  int16_t distance = 0;  // the current picture's order count less the reference's, clipped
};

struct Slice {
  SliceHeader header;
  // The entry after the longest list stays empty, for a block that does not use the list.
  std::array<std::array<ListEntry, kMaxListSize + 1>, 2> lists;
  uint32_t first_ctb = 0;  // in tile scan

  // -1 where there is none.
  [[nodiscard]] int collocated_reference() const {
    return header.temporal_mvp ? lists[header.collocated_list][header.collocated_ref_idx].reference : -1;
  }
};

struct SliceSegment {
  uint16_t slice;
  bool dependent;
  uint32_t first_ctb;  // in tile scan
  Rbsp nal;
  size_t data_offset;                   // of the slice data
  std::vector<uint64_t> entry_offsets;  // as coded: each from the one before, in escaped bytes

  [[nodiscard]] std::span<const uint8_t> data() const { return nal.bytes().subspan(data_offset); }
};

struct CodedPicture {
  std::shared_ptr<const Pps> pps;
  int32_t poc = 0;
  std::vector<int32_t> reference_pocs;  // as in PictureParameters::references
  std::vector<Slice> slices;
  std::vector<SliceSegment> segments;  // by rising first_ctb

  // The CTB before which a segment must end, in tile scan.
  [[nodiscard]] uint32_t segment_limit(size_t index) const {
    return index + 1 < segments.size() ? segments[index + 1].first_ctb : static_cast<uint32_t>(pps->place.size());
  }
};

inline FrameFormat frame_format(const Sps& sps) {
  const auto depth = [&](int channel) { return static_cast<uint8_t>(sps.depth[sps.chroma_format != 0 ? channel : 0]); };
  return {sps.width, sps.height, static_cast<ChromaFormat>(sps.chroma_format), depth(0), depth(1), 0};
}

}  // namespace warpdec::hevc
