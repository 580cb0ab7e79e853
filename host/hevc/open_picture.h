// A picture of any layer while its slice segments come in.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "host/hevc/coded_picture.h"
#include "host/hevc/reference_lists.h"
#include "host/picture_buffer.h"

namespace warpdec::hevc {

inline std::span<const uint8_t> payload(const Rbsp& nal) { return nal.bytes().subspan(NalHeader::kBytes); }

// A slice segment's headers. A dependent one has no slice header of its own.
struct SegmentHeaders {
  NalHeader nal;
  SegmentStart start;
  std::shared_ptr<const Pps> pps{};
  SegmentPosition position{};
  std::optional<SliceHeader> slice{};
  std::vector<uint64_t> entry_offsets{};
  size_t data_offset = 0;  // in the NAL unit

  // Reads all that follows `start`. `active` is the PPS that it names, or null where that has not come.
  void parse_rest(BitReader& reader, std::shared_ptr<const Pps> active, const LayerSyntax& layer = {});
  [[nodiscard]] uint32_t first_ctb() const { return pps->place[position.address].order; }
};

class OpenPicture {
 public:
  // `headers` are of its first slice, by which the buffer's pictures of its layer are marked.
  OpenPicture(PictureBuffer& buffer, PictureRef picture, const SegmentHeaders& headers,
              const InterLayerReference& inter_layer = {});

  [[nodiscard]] const PictureRef& picture() const { return picture_; }
  // A picture's first segment may be lost, so its flag is not the only sign of a new picture.
  [[nodiscard]] bool takes(const SegmentHeaders& headers) const;
  // `lost_after` is as in ReferenceLists::build.
  void add_segment(SegmentHeaders& headers, Rbsp nal, int64_t lost_after);
  void add_suffix_messages(const Rbsp& nal);
  // A picture of a reserved type is ignored, and may have a hash of its own.
  void note_reserved_picture() { takes_hashes_ = takes_hashes_ && !picture_->hash; }

  void inspect(const PictureBuffer& buffer);
  PictureDecode finish() &&;

 private:
  PictureRef picture_;
  CodedPicture coded_;
  ReferenceLists references_;
  NalType type_;
  int32_t poc_lsb_;
  bool takes_hashes_ = true;
};

}  // namespace warpdec::hevc
