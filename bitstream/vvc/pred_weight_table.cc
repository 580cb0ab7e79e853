#include "bitstream/vvc/pred_weight_table.h"

#include <algorithm>
#include <span>

namespace warpdec::vvc {
namespace {

// Offsets are coded for 8 bits, whatever the depth.
constexpr int kHalfRange = 128;

void parse_entry(BitReader& reader, const Sps& sps, std::array<int, 2> log2_denominator,
                 PredWeightTable::Entry& entry) {
  const int scale = 1 << (sps.bit_depth - 8);
  if (entry.luma_weight_flag) {
    entry.weight[0] = static_cast<int16_t>(entry.weight[0] + reader.se(-128, 127, "delta_luma_weight"));
    entry.offset[0] = reader.se(-kHalfRange, kHalfRange - 1, "luma_offset") * scale;
  }
  for (int plane = 1; plane < 3 && entry.chroma_weight_flag; ++plane) {
    entry.weight[plane] = static_cast<int16_t>(entry.weight[plane] + reader.se(-128, 127, "delta_chroma_weight"));
    const int predicted = kHalfRange - (kHalfRange * entry.weight[plane] >> log2_denominator[1]);
    const int delta = reader.se(-4 * kHalfRange, 4 * kHalfRange - 1, "delta_chroma_offset");
    entry.offset[plane] = std::clamp(predicted + delta, -kHalfRange, kHalfRange - 1) * scale;
  }
}

}  // namespace

PredWeightTable parse_pred_weight_table(BitReader& reader, const Pps& pps, const RefPicLists& lists,
                                        std::array<int, 2> num_ref_idx_active) {
  const Sps& sps = *pps.sps;
  const bool has_chroma = sps.chroma_format_idc != 0;
  const int luma = reader.ue(7, "luma_log2_weight_denom");
  const int chroma = luma + (has_chroma ? reader.se(-luma, 7 - luma, "delta_chroma_log2_weight_denom") : 0);
  PredWeightTable table{.log2_denominator = {luma, chroma}};
  const auto unit = [](int log2) { return static_cast<int16_t>(1 << log2); };
  for (int list = 0; list < 2; ++list) {
    table.entries[list].fill({.weight = {unit(luma), unit(chroma), unit(chroma)}});
    if (list == 1 && (!pps.weighted_bipred_flag || lists[1].entries.empty())) {
      break;
    }
    table.num_weights[list] = pps.wp_info_in_ph_flag
                                  ? reader.ue(std::min(kMaxActiveReferences, lists[list].size()), "num_weights")
                                  : num_ref_idx_active[list];
    const auto entries = std::span(table.entries[list]).first(table.num_weights[list]);
    for (auto& entry : entries) {
      entry.luma_weight_flag = reader.flag();
    }
    for (auto& entry : entries) {
      entry.chroma_weight_flag = has_chroma && reader.flag();
    }
    for (auto& entry : entries) {
      parse_entry(reader, sps, table.log2_denominator, entry);
    }
  }
  return table;
}

}  // namespace warpdec::vvc
