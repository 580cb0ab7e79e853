#include "host/vvc/open_picture.h"

#include <utility>

#include "host/vvc/header_inspection.h"

namespace warpdec::vvc {
namespace {

bool is_leading_type(NalType type) { return type == NalType::kRasl || type == NalType::kRadl; }

std::shared_ptr<BufferedPicture> make_picture(const NalHeader& nal, const PictureHeader& header,
                                              const SequencePosition& position) {
  auto picture = std::make_shared<BufferedPicture>();
  picture->pps = header.pps;
  picture->format = frame_format(*header.pps);
  picture->poc = position.poc;
  picture->layer = nal.layer_id;
  picture->temporal_id = nal.temporal_id;
  picture->random_access = position.random_access;
  picture->epoch = position.epoch;
  picture->refreshed_epoch = position.refreshed_epoch;
  picture->begins_refresh = header.gdr_pic_flag;
  picture->damaged = position.changes_sps;
  return picture;
}

}  // namespace

OpenPicture::OpenPicture(PictureBuffer& buffer, const NalHeader& nal, PictureHeader header,
                         const SequencePosition& position, std::vector<PictureRef> inter_layer)
    : first_type_(nal.type),
      position_(position),
      picture_(make_picture(nal, header, position)),
      assembler_(std::move(header), position.poc),
      references_(buffer, picture_, std::move(inter_layer)),
      all_leading_(is_leading_type(nal.type)),
      has_rasl_slice_(nal.type == NalType::kRasl) {}

bool OpenPicture::matches(const NalHeader& nal) const {
  return !assembler_.is_complete() && nal.layer_id == picture_->layer && nal.temporal_id == picture_->temporal_id &&
         (nal.type == first_type_ || header().pps->mixed_nalu_types_in_pic_flag);
}

void OpenPicture::add_slice(NalType type, SliceHeader slice, Rbsp nal, size_t data_offset, ParameterSets& sets) {
  using Absence = ReferenceSet::Absence;
  all_leading_ = all_leading_ && is_leading_type(type);
  has_rasl_slice_ = has_rasl_slice_ || type == NalType::kRasl;
  Absence absence = Absence::kLoss;
  if (position_.starts_sequence) {
    absence = Absence::kAtEntry;
  } else if (position_.recovering || (position_.precedes_entry && header().pps->mixed_nalu_types_in_pic_flag)) {
    absence = Absence::kForeseen;
  }
  CodedSlice coded = assembler_.prepare(std::move(slice), std::move(nal), data_offset, sets);
  references_.resolve(coded, absence, position_.first_poc);
  if (header().temporal_mvp_enabled_flag && coded.header.slice_type != SliceType::kI) {
    references_.choose_collocated(coded);
  }
  assembler_.add(std::move(coded));
}

bool OpenPicture::is_exact() const { return !position_.recovering && !(position_.precedes_entry && has_rasl_slice_); }

void OpenPicture::inspect() { picture_->inspection = inspect_headers(assembler_.picture(), first_type_, references_); }

PictureDecode OpenPicture::finish(const PictureJobs& jobs) {
  PictureDecode work;
  work.picture = picture_;
  picture_->approximate = !is_exact();
  picture_->damaged |= !assembler_.is_complete();
  references_.finish(!assembler_.is_complete(), assembler_.picture(), work);
  work.job = jobs.make(assembler_.share());
  return work;
}

}  // namespace warpdec::vvc
