#include "bitstream/vvc/ref_pic_list.h"

#include "base/error.h"
#include "bitstream/vvc/pps.h"

namespace warpdec::vvc {
namespace {

int parse_delta_poc(BitReader& reader, bool may_be_zero) {
  const int magnitude = reader.ue((1 << 15) - 1, "abs_delta_poc_st") + (may_be_zero ? 0 : 1);
  return magnitude > 0 && reader.flag() ? -magnitude : magnitude;
}

void complete_long_term_entries(BitReader& reader, const Sps& sps, RefPicList& list) {
  int64_t msb_cycle = 0;
  for (RefPicEntry& entry : list.entries) {
    if (entry.kind != RefPicEntry::kLongTerm) {
      continue;
    }
    if (list.ltrp_in_header_flag) {
      entry.poc_lsb = static_cast<int>(reader.bits(sps.log2_max_pic_order_cnt_lsb));
    }
    entry.has_msb_cycle = reader.flag();
    if (entry.has_msb_cycle) {
      msb_cycle += reader.ue(1 << (32 - sps.log2_max_pic_order_cnt_lsb), "delta_poc_msb_cycle_lt");
    }
    entry.msb_cycle = msb_cycle;
  }
}

}  // namespace

RefPicList parse_ref_pic_list_struct(BitReader& reader, const Sps& sps, bool in_sps) {
  RefPicList list;
  list.entries.resize(reader.ue(kMaxDpbSize + 13, "num_ref_entries"));
  list.ltrp_in_header_flag = sps.long_term_ref_pics_flag && (!in_sps || (!list.entries.empty() && reader.flag()));
  // Only weighted prediction has a use for the same picture twice in a row.
  const bool weighted = sps.weighted_pred_flag || sps.weighted_bipred_flag;
  for (int i = 0; i < list.size(); ++i) {
    RefPicEntry& entry = list.entries[i];
    if (sps.inter_layer_prediction_enabled_flag && reader.flag()) {
      entry.kind = RefPicEntry::kInterLayer;
      entry.ilrp_idx = reader.ue(kMaxLayerId, "ilrp_idx");
    } else if (!sps.long_term_ref_pics_flag || reader.flag()) {
      entry.delta_poc = parse_delta_poc(reader, weighted && i != 0);
    } else {
      entry.kind = RefPicEntry::kLongTerm;
      if (!list.ltrp_in_header_flag) {
        entry.poc_lsb = static_cast<int>(reader.bits(sps.log2_max_pic_order_cnt_lsb));
      }
    }
  }
  return list;
}

RefPicLists parse_ref_pic_lists(BitReader& reader, const Sps& sps, const Pps& pps) {
  RefPicLists lists;
  // List 1 repeats the choice for list 0 unless the PPS lets it make its own.
  bool from_sps = false;
  uint32_t index = 0;
  for (int i = 0; i < 2; ++i) {
    const auto& candidates = sps.ref_pic_lists[i];
    const auto count = static_cast<uint32_t>(candidates.size());
    const bool coded = i == 0 || pps.rpl1_idx_present_flag;
    from_sps = count > 0 && (coded ? reader.flag() : from_sps);
    if (from_sps) {
      if (coded || count == 1) {
        index = reader.bits(ceil_log2(count));
      }
      require(index < count, "rpl_idx names a list that the SPS does not have");
      lists[i] = candidates[index];
      lists[i].sps_index = static_cast<int>(index);
    } else {
      lists[i] = parse_ref_pic_list_struct(reader, sps, false);
    }
    complete_long_term_entries(reader, sps, lists[i]);
  }
  return lists;
}

}  // namespace warpdec::vvc
