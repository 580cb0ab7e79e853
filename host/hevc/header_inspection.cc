#include "host/hevc/header_inspection.h"

#include <array>

namespace warpdec::hevc {
namespace {

// H.265 table 7-1, for the types of slices.
const char* name_of(NalType type) {
  constexpr std::array kOthers = {"TRAIL_N", "TRAIL_R", "TSA_N",  "TSA_R",  "STSA_N",
                                  "STSA_R",  "RADL_N",  "RADL_R", "RASL_N", "RASL_R"};
  constexpr std::array kRandomAccess = {"BLA_W_LP", "BLA_W_RADL", "BLA_N_LP", "IDR_W_RADL", "IDR_N_LP", "CRA"};
  const auto number = static_cast<size_t>(type);
  return number < kOthers.size() ? kOthers[number]
                                 : kRandomAccess[number - static_cast<size_t>(NalType::kBlaWithLeading)];
}

ListedPicture listed(int64_t poc, int layer, bool active, bool long_term) {
  return {static_cast<int32_t>(poc), layer,
          (active ? ListedPicture::kActive : 0U) | (long_term ? ListedPicture::kLongTerm : 0U)};
}

PictureList list_of(std::span<const PictureRef> references, const Slice& slice, int list) {
  PictureList result;
  for (const ListEntry& entry : std::span(slice.lists[list]).first(slice.header.list_size[list])) {
    const Picture& named = *references[entry.reference];
    result.pictures.push_back(listed(named.poc, named.layer, true, entry.long_term));
  }
  return result;
}

int64_t order_count_of(const LongTermEntry& entry, const CodedPicture& picture, int layer,
                       const PictureBuffer& buffer) {
  const int64_t period = int64_t{1} << picture.pps->sps->poc_lsb_bits;
  if (entry.has_msb) return (picture.poc & -period) - entry.msb_cycles * period + entry.poc_lsb;
  const PictureRef found = buffer.find(layer, entry.poc_lsb, static_cast<int32_t>(period - 1));
  return found ? found->poc : entry.poc_lsb;
}

PictureList set_of(const CodedPicture& picture, const SliceHeader& header, int layer, const PictureBuffer& buffer) {
  PictureList set{{}, header.short_term_index};
  for (const ShortTermEntry& entry : header.short_term) {
    set.pictures.push_back(listed(int64_t{picture.poc} + entry.delta_poc, layer, entry.used, false));
  }
  for (const LongTermEntry& entry : header.long_term) {
    set.pictures.push_back(listed(order_count_of(entry, picture, layer, buffer), layer, entry.used, true));
  }
  return set;
}

}  // namespace

std::shared_ptr<Inspection> inspect_headers(const CodedPicture& picture, NalType type, int layer,
                                            std::span<const PictureRef> references, const PictureBuffer& buffer) {
  auto result = std::make_shared<Inspection>();
  result->nal_type = name_of(type);
  for (const SliceSegment& segment : picture.segments) result->add_bits_of(segment.nal);
  for (const Slice& slice : picture.slices) {
    if (!result->add_slice(static_cast<int>(slice.header.type), slice.header.qp)) continue;
    result->lists = {list_of(references, slice, 0), list_of(references, slice, 1)};
    result->set = set_of(picture, slice.header, layer, buffer);
    result->set_is_predicted = slice.header.short_term_is_predicted;
  }
  return result;
}

}  // namespace warpdec::hevc
