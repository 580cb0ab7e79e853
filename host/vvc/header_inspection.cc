#include "host/vvc/header_inspection.h"

#include <array>

namespace warpdec::vvc {
namespace {

// H.266 table 5, for the types of slices.
constexpr std::array kNalTypeNames = {"TRAIL", "STSA",       "RADL",     "RASL", "",   "",
                                      "",      "IDR_W_RADL", "IDR_N_LP", "CRA",  "GDR"};

PictureList list_of(const SliceHeader& header, int list, const ReferenceSet& references) {
  const RefPicList& coded = header.ref_pic_lists[list];
  const std::vector<ReferenceSet::Target> targets = references.look_up(coded);
  PictureList result{{}, coded.sps_index};
  for (int i = 0; i < coded.size(); ++i) {
    const uint32_t flags = (i < header.num_ref_idx_active[list] ? ListedPicture::kActive : 0U) |
                           (coded.entries[i].kind != RefPicEntry::kShortTerm ? ListedPicture::kLongTerm : 0U);
    result.pictures.push_back(
        {targets[i].poc, targets[i].picture ? targets[i].picture->layer : references.layer(), flags});
  }
  return result;
}

}  // namespace

std::shared_ptr<Inspection> inspect_headers(const CodedPicture& picture, NalType type, const ReferenceSet& references) {
  auto result = std::make_shared<Inspection>();
  result->nal_type = kNalTypeNames[static_cast<size_t>(type)];
  for (const CodedSlice& slice : picture.slices) {
    result->add_bits_of(slice.nal);
    if (result->add_slice(static_cast<int>(slice.header.slice_type), slice.header.slice_qp_y)) {
      result->lists = {list_of(slice.header, 0, references), list_of(slice.header, 1, references)};
    }
  }
  return result;
}

}  // namespace warpdec::vvc
