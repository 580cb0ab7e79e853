#include "host/hevc/reference_lists.h"

#include <algorithm>
#include <numeric>

#include "base/error.h"
#include "host/order_count.h"

namespace warpdec::hevc {

ReferenceLists::ReferenceLists(PictureBuffer& buffer, const Picture& current, const SliceHeader& header, const Sps& sps,
                               const InterLayerReference& inter_layer)
    : buffer_(buffer), current_(current) {
  std::vector<Member> kept;
  for (const ShortTermEntry& entry : header.short_term) {
    const int32_t poc = checked_poc(int64_t{current.poc} + entry.delta_poc);
    kept.push_back({poc, false, find(poc, -1)});
    if (!entry.used) continue;
    members_.push_back(kept.back());
    ++sizes_[entry.delta_poc < 0 ? kBefore : kAfter];
  }
  const int32_t lsb_mask = (1 << sps.poc_lsb_bits) - 1;
  for (const LongTermEntry& entry : header.long_term) {
    const int64_t msb = entry.has_msb ? (current.poc & ~lsb_mask) - (int64_t{entry.msb_cycles} << sps.poc_lsb_bits) : 0;
    const int32_t poc = checked_poc(msb + entry.poc_lsb);
    kept.push_back({poc, true, find(poc, entry.has_msb ? -1 : lsb_mask)});
    if (!entry.used) continue;
    members_.push_back(kept.back());
    ++sizes_[kLongTerm];
  }
  if (inter_layer.picture) {  // it counts as long-term here, and keeps its marking in its own layer
    const size_t place = inter_layer.in_set_0 ? sizes_[kBefore] : members_.size();
    members_.insert(members_.begin() + static_cast<ptrdiff_t>(place), {current.poc, true, inter_layer.picture});
    ++sizes_[inter_layer.in_set_0 ? kInterLayer0 : kInterLayer1];
  }

  buffer.mark_all_unused(current.layer);
  for (const Member& member : kept) {
    if (member.picture) member.picture->marking = member.long_term ? Marking::kLongTerm : Marking::kShortTerm;
  }
}

size_t ReferenceLists::place_in_list_0(size_t place_in_list_1) const {
  constexpr std::array kOrder = {kAfter, kInterLayer1, kBefore, kLongTerm, kInterLayer0};
  const auto* group = kOrder.begin();
  size_t place = place_in_list_1;
  for (; place >= sizes_[*group]; ++group) place -= sizes_[*group];
  return std::accumulate(sizes_.begin(), sizes_.begin() + *group, place);
}

// A picture of another format is left from a sequence whose end was lost, and is of no use.
PictureRef ReferenceLists::find(int32_t poc, int32_t mask) const {
  PictureRef picture = buffer_.find(current_.layer, poc, mask);
  return picture && picture->format == current_.format ? picture : nullptr;
}

void ReferenceLists::build(Slice& slice, int64_t lost_after) {
  for (int list = 0; list < 2; ++list) {
    for (int i = 0; i < slice.header.list_size[list]; ++i) {
      const size_t place = slice.header.list_entry[list][i];
      require(place < members_.size(), "the slices of a picture differ in their reference picture sets");
      slice.lists[list][i] = name(members_[list == 0 ? place : place_in_list_0(place)], lost_after);
    }
  }
}

ListEntry ReferenceLists::name(Member& member, int64_t lost_after) {
  if (!member.picture) {
    member.picture = std::make_shared<Picture>();
    member.picture->format = current_.format;
    member.picture->poc = member.poc;
    member.picture->layer = current_.layer;
    member.picture->marking = member.long_term ? Marking::kLongTerm : Marking::kShortTerm;
    member.picture->epoch = current_.epoch;  // it may be the one that a recovery point message was meant for
    member.picture->damaged = member.poc > lost_after;
    buffer_.add_missing(member.picture);
  }
  const auto index = std::ranges::find(named_, member.picture) - named_.begin();
  if (index == std::ssize(named_)) named_.push_back(member.picture);
  const int64_t distance = std::clamp<int64_t>(int64_t{current_.poc} - member.picture->poc, INT16_MIN, INT16_MAX);
  return {static_cast<int8_t>(index), member.long_term, static_cast<int16_t>(distance)};
}

}  // namespace warpdec::hevc
