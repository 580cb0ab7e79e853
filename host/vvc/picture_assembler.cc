#include "host/vvc/picture_assembler.h"

#include <algorithm>
#include <utility>

#include "base/error.h"
#include "host/entry_points.h"
#include "host/vvc/lmcs_model.h"

namespace warpdec::vvc {
namespace {

Subpicture subpicture_of(const Pps& pps, int index) {
  if (pps.sps->subpictures.size() > 1) {
    return pps.sps->subpictures[index];
  }
  return {.rect = {0, 0, pps.ctu_columns(), pps.ctu_rows()}, .treated_as_pic_flag = false};
}

}  // namespace

PictureAssembler::PictureAssembler(PictureHeader header, int32_t poc)
    : coded_(std::make_shared<CodedPicture>()),
      covered_(header.pps->ctu_columns() * header.pps->ctu_rows()),
      ctus_left_(covered_.size()) {
  coded_->header = std::move(header);
  coded_->poc = poc;
}

bool PictureAssembler::has_room_for(const SliceHeader& header) const {
  return std::ranges::none_of(header.ctu_addresses, [&](uint32_t address) { return covered_[address]; });
}

CodedSlice PictureAssembler::prepare(SliceHeader header, Rbsp nal, size_t data_offset, ParameterSets& sets) {
  require(coded_->slices.size() < kMaxSlices, "a picture has more slices than any level allows");
  const PictureHeader& picture = coded_->header;
  if (picture.lmcs_enabled_flag && coded_->slices.empty()) {
    coded_->lmcs = derive_lmcs_model(*sets.lmcs(picture.lmcs_aps_id), coded_->sps().bit_depth);
  }
  if (picture.explicit_scaling_list_enabled_flag && !coded_->scaling_list) {
    coded_->scaling_list = sets.scaling_list(picture.scaling_list_aps_id);
  }
  CodedSlice slice;
  slice.header = std::move(header);
  slice.nal = std::move(nal);
  slice.data = slice.nal.bytes().subspan(data_offset);
  slice.entry_points = locate_entry_points(slice.nal, data_offset, slice.header.entry_point_offsets);
  slice.subpicture = subpicture_of(coded_->pps(), slice.header.subpic_idx);
  slice.alf = attach_alf(slice.header.alf, sets);
  return slice;
}

void PictureAssembler::add(CodedSlice slice) {
  for (const uint32_t address : slice.header.ctu_addresses) {
    covered_[address] = true;
  }
  ctus_left_ -= slice.header.ctu_addresses.size();
  coded_->slices.push_back(std::move(slice));
}

SliceAlf PictureAssembler::attach_alf(const AlfSelection& selection, ParameterSets& sets) {
  constexpr const char* kLacksFilter = "an ALF APS lacks the filters that a slice takes from it";
  SliceAlf alf;
  for (int i = 0; i < selection.num_aps_ids_luma; ++i) {
    alf.luma[i] = index_of_alf(selection.aps_id_luma[i], sets);
    require(coded_->alf[alf.luma[i]]->luma_filter_signal_flag, kLacksFilter);
  }
  if (selection.enabled_flag[1] || selection.enabled_flag[2]) {
    alf.chroma = index_of_alf(selection.aps_id_chroma, sets);
    alf.chroma_filters = coded_->alf[alf.chroma]->chroma_filters;
    require(alf.chroma_filters > 0, kLacksFilter);
  }
  for (int i = 0; i < 2; ++i) {
    if (selection.cc_enabled_flag[i]) {
      alf.cross[i] = index_of_alf(selection.cc_aps_id[i], sets);
      alf.cross_filters[i] = coded_->alf[alf.cross[i]]->cross_filters[i];
      require(alf.cross_filters[i] > 0, kLacksFilter);
    }
  }
  return alf;
}

uint8_t PictureAssembler::index_of_alf(int id, ParameterSets& sets) {
  constexpr size_t kApsIds = 8;
  std::shared_ptr<const AlfAps> aps = sets.alf(id);
  const size_t index = std::ranges::find(coded_->alf, aps) - coded_->alf.begin();
  if (index == coded_->alf.size()) {
    require(index < kApsIds, "an ALF APS changes inside a picture");
    coded_->alf.push_back(std::move(aps));
  }
  return static_cast<uint8_t>(index);
}

}  // namespace warpdec::vvc
