#include "host/hevc/open_picture.h"

#include <utility>

#include "base/error.h"
#include "bitstream/hevc/messages.h"
#include "bitstream/leniency.h"
#include "bitstream/sei_messages.h"
#include "host/hevc/header_inspection.h"
#include "host/hevc/picture_parser.h"

namespace warpdec::hevc {
namespace {

// Far above the 1,800 of level 6.3, and within Ctu::slice.
constexpr size_t kMaxSlices = 16'384;

const SliceHeader& first_slice(const SegmentHeaders& headers) {
  if (!headers.slice) fail_damaged("a dependent slice segment follows a lost one");
  return *headers.slice;
}

}  // namespace

void SegmentHeaders::parse_rest(BitReader& reader, std::shared_ptr<const Pps> active, const LayerSyntax& layer) {
  pps = std::move(active);
  require(pps != nullptr, "a slice refers to a parameter set that has not come");
  position = parse_segment_position(reader, start, *pps);
  if (!position.dependent) slice = parse_slice_header(reader, nal, *pps, layer);
  entry_offsets = parse_segment_tail(reader, *pps);
  data_offset = NalHeader::kBytes + reader.position() / 8;
}

OpenPicture::OpenPicture(PictureBuffer& buffer, PictureRef picture, const SegmentHeaders& headers,
                         const InterLayerReference& inter_layer)
    : picture_(std::move(picture)),
      coded_{headers.pps, picture_->poc, {}, {}, {}},
      references_(buffer, *picture_, first_slice(headers), *headers.pps->sps, inter_layer),
      type_(headers.nal.type),
      poc_lsb_(first_slice(headers).poc_lsb) {}

bool OpenPicture::takes(const SegmentHeaders& headers) const {
  if (headers.pps != coded_.pps || headers.nal.type != type_) return false;
  if (headers.slice && headers.slice->poc_lsb != poc_lsb_) return false;
  const bool advances = coded_.segments.empty() || headers.first_ctb() > coded_.segments.back().first_ctb;
  require(advances, "a slice segment comes twice, or out of order");
  return true;
}

void OpenPicture::add_segment(SegmentHeaders& headers, Rbsp nal, int64_t lost_after) {
  std::vector<Slice>& slices = coded_.slices;
  if (headers.slice) {
    require(slices.size() < kMaxSlices, "a picture has too many slices");
    Slice slice{std::move(*headers.slice), {}, headers.first_ctb()};
    references_.build(slice, lost_after);
    slices.push_back(std::move(slice));
  }
  require(!slices.empty(), "a dependent slice segment follows a lost one");
  coded_.segments.push_back({static_cast<uint16_t>(slices.size() - 1), headers.position.dependent, headers.first_ctb(),
                             std::move(nal), headers.data_offset, std::move(headers.entry_offsets)});
}

void OpenPicture::add_suffix_messages(const Rbsp& nal) {
  if (!takes_hashes_) return;
  add_suffix_unit(payload(nal), picture_->sei);
  BitReader reader(payload(nal));
  std::optional<PictureHash> hash;
  ignoring_damage([&] { read_picture_hash(reader, picture_->format.planes(), hash); });
  picture_->add_hash(hash);
}

void OpenPicture::inspect(const PictureBuffer& buffer) {
  picture_->inspection = inspect_headers(coded_, type_, picture_->layer, references_.pictures(), buffer);
}

PictureDecode OpenPicture::finish() && {
  PictureDecode work;
  work.picture = picture_;
  work.references = references_.pictures();
  for (const PictureRef& reference : work.references) coded_.reference_pocs.push_back(reference->poc);
  for (const Slice& slice : coded_.slices) {
    if (slice.collocated_reference() >= 0) work.collocated |= 1U << slice.collocated_reference();
  }
  work.keeps_motion = coded_.pps->sps->temporal_mvp;
  work.job = make_picture_parser(std::move(coded_));
  return work;
}

}  // namespace warpdec::hevc
