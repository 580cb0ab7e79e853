#include "bitstream/hevc/slice_header.h"

#include <algorithm>

namespace warpdec::hevc {
namespace {

// A u(v) that picks one of `count` things.
int parse_index(BitReader& reader, size_t count, const char* name) {
  return reader.bits(ceil_log2(static_cast<uint32_t>(count)), static_cast<int>(count) - 1, name);
}

void parse_long_term_entries(BitReader& reader, const Sps& sps, SliceHeader& header) {
  const auto& candidates = sps.long_term_candidates;
  const int room = kMaxDpbSize - static_cast<int>(header.short_term.size());
  const int from_sps = candidates.empty() ? 0 : reader.ue(room, "num_long_term_sps");
  const int count = from_sps + reader.ue(room - from_sps, "num_long_term_pics");
  int32_t msb_cycles = 0;
  for (int i = 0; i < count; ++i) {
    const LongTermCandidate entry =
        i < from_sps ? candidates[parse_index(reader, candidates.size(), "lt_idx_sps")]
                     : LongTermCandidate{static_cast<int32_t>(reader.bits(sps.poc_lsb_bits)), reader.flag()};
    if (i == from_sps) msb_cycles = 0;
    const bool has_msb = reader.flag();
    if (has_msb) msb_cycles += reader.ue((1 << (32 - sps.poc_lsb_bits)) - msb_cycles, "delta_poc_msb_cycle_lt");
    header.long_term.push_back({entry.poc_lsb, entry.used, has_msb, msb_cycles});
  }
}

void parse_reference_sets(BitReader& reader, const Sps& sps, SliceHeader& header) {
  const auto& sets = sps.short_term_sets;
  if (reader.flag()) {
    header.short_term_index = parse_index(reader, sets.size(), "short_term_ref_pic_set_idx");
    header.short_term = sets[header.short_term_index];
    header.short_term_is_predicted = sps.short_term_set_is_predicted[header.short_term_index];
  } else {
    header.short_term_is_predicted = next_set_is_predicted(reader, sets);
    header.short_term = parse_reference_picture_set(reader, sets, true);
  }
  if (sps.long_term_references) parse_long_term_entries(reader, sps, header);
}

void parse_reference_lists(BitReader& reader, const Pps& pps, SliceHeader& header) {
  const int lists = header.type == SliceType::kB ? 2 : 1;
  const bool overridden = reader.flag();
  for (int list = 0; list < lists; ++list) {
    header.list_size[list] =
        overridden ? reader.ue(kMaxListSize - 1, "num_ref_idx_active_minus1") + 1 : pps.default_references[list];
  }
  const auto usable = std::ranges::count_if(header.short_term, &ShortTermEntry::used) +
                      std::ranges::count_if(header.long_term, &LongTermEntry::used) + (header.inter_layer ? 1 : 0);
  require(usable > 0, "an inter slice has no reference picture");
  for (int list = 0; list < lists; ++list) {
    const bool modified = pps.lists_modification && usable > 1 && reader.flag();
    for (int i = 0; i < header.list_size[list]; ++i) {
      header.list_entry[list][i] =
          static_cast<uint8_t>(modified ? parse_index(reader, usable, "list_entry") : i % usable);
    }
  }
}

// 7.3.6.3 and 7.4.7.3, for one list.
std::vector<PredictionWeight> parse_weights(BitReader& reader, const Sps& sps, const WeightTable& table, int count) {
  const int luma_one = 1 << table.log2_denominator[0];
  const int chroma_one = 1 << table.log2_denominator[1];
  const auto offset_bits = [&](int channel) { return sps.range.high_precision_offsets ? sps.depth[channel] : 8; };
  const int luma_half = 1 << (offset_bits(0) - 1);
  const int chroma_half = 1 << (offset_bits(1) - 1);

  const uint32_t luma_flags = reader.bits(count);
  const uint32_t chroma_flags = sps.chroma_format != 0 ? reader.bits(count) : 0;
  std::vector<PredictionWeight> weights(count, {{luma_one, chroma_one, chroma_one}, {}});
  uint32_t flag = 1U << count;
  for (PredictionWeight& entry : weights) {
    flag >>= 1;
    if ((luma_flags & flag) != 0) {
      entry.weight[0] += reader.se(-128, 127, "delta_luma_weight");
      entry.offset[0] = reader.se(-luma_half, luma_half - 1, "luma_offset") << (sps.depth[0] - offset_bits(0));
    }
    for (int plane = 1; plane < 3 && (chroma_flags & flag) != 0; ++plane) {
      entry.weight[plane] += reader.se(-128, 127, "delta_chroma_weight");
      const int predicted = chroma_half - ((chroma_half * entry.weight[plane]) >> table.log2_denominator[1]);
      const int offset = predicted + reader.se(-4 * chroma_half, 4 * chroma_half - 1, "delta_chroma_offset");
      entry.offset[plane] = std::clamp(offset, -chroma_half, chroma_half - 1) << (sps.depth[1] - offset_bits(1));
    }
  }
  return weights;
}

void parse_weight_table(BitReader& reader, const Sps& sps, SliceHeader& header) {
  WeightTable& table = header.weights;
  const int luma = reader.ue(7, "luma_log2_weight_denom");
  const int delta = sps.chroma_format != 0 ? reader.se(-luma, 7 - luma, "delta_chroma_log2_weight_denom") : 0;
  table.log2_denominator = {luma, luma + delta};
  for (int list = 0; list < 2; ++list) table.lists[list] = parse_weights(reader, sps, table, header.list_size[list]);
}

void parse_inter_fields(BitReader& reader, const Pps& pps, SliceHeader& header) {
  const bool is_b = header.type == SliceType::kB;
  parse_reference_lists(reader, pps, header);
  header.mvd_l1_zero = is_b && reader.flag();
  header.cabac_init = pps.cabac_init_present && reader.flag();
  if (header.temporal_mvp) {
    header.collocated_list = is_b && !reader.flag() ? 1 : 0;
    const int last = header.list_size[header.collocated_list] - 1;
    if (last > 0) header.collocated_ref_idx = reader.ue(last, "collocated_ref_idx");
  }
  if (is_b ? pps.weighted_bipred : pps.weighted_pred) parse_weight_table(reader, *pps.sps, header);
  header.merge_candidates = 5 - reader.ue(4, "five_minus_max_num_merge_cand");
}

void parse_quantiser(BitReader& reader, const Pps& pps, SliceHeader& header) {
  header.qp = pps.init_qp + reader.se(-pps.sps->qp_offset(0) - pps.init_qp, 51 - pps.init_qp, "slice_qp_delta");
  header.chroma_qp_offset = pps.chroma_qp_offset;
  if (pps.slice_chroma_qp_offsets) {
    for (int& offset : header.chroma_qp_offset) offset += reader.se(-12, 12, "a slice's chroma QP offset");
  }
  header.cu_chroma_qp_offset = !pps.chroma_qp_offset_list.empty() && reader.flag();
}

void parse_filter_control(BitReader& reader, const Pps& pps, SliceHeader& header) {
  header.deblocking = pps.deblocking;
  if (pps.deblocking_override && reader.flag()) parse_deblocking_control(reader, header.deblocking);
  const bool filtered = header.sao[0] || header.sao[1] || !header.deblocking.disabled;
  header.filter_across_slices = pps.filter_across_slices && (!filtered || reader.flag());
}

void skip_header_extension(BitReader& reader, const Pps& pps) {
  const size_t bits = size_t{8} * reader.ue(256, "slice_segment_header_extension_length");
  if (pps.poc_reset_info && bits != 0 && BitReader(reader).bits(2) != 0) {
    throw Error(ErrorKind::kUnsupported, "layers that reset their order counts (poc_reset_idc) are not supported");
  }
  reader.skip(bits);
}

}  // namespace

SegmentStart parse_segment_start(BitReader& reader, const NalHeader& nal) {
  SegmentStart start;
  start.first_in_picture = reader.flag();
  start.no_output_of_prior_pics = nal.is_irap() && reader.flag();
  start.pps_id = reader.ue(63, "slice_pic_parameter_set_id");
  return start;
}

SegmentPosition parse_segment_position(BitReader& reader, const SegmentStart& start, const Pps& pps) {
  if (start.first_in_picture) return {};
  const bool dependent = pps.dependent_slice_segments && reader.flag();
  return {dependent, static_cast<uint32_t>(parse_index(reader, pps.place.size(), "slice_segment_address"))};
}

SliceHeader parse_slice_header(BitReader& reader, const NalHeader& nal, const Pps& pps, const LayerSyntax& layer) {
  const Sps& sps = *pps.sps;
  SliceHeader header;
  reader.skip(pps.extra_slice_header_bits);
  header.type = static_cast<SliceType>(reader.ue(nal.is_irap() && !layer.may_predict ? 2 : 0, 2, "slice_type"));
  header.output = !pps.output_flag_present || reader.flag();
  if (!nal.is_idr() || layer.idr_has_poc_lsb) header.poc_lsb = static_cast<int32_t>(reader.bits(sps.poc_lsb_bits));
  if (!nal.is_idr()) {
    parse_reference_sets(reader, sps, header);
    header.temporal_mvp = sps.temporal_mvp && reader.flag();
  }
  header.inter_layer = (!layer.has_inter_layer_flag || reader.flag()) && layer.may_predict;
  header.sao[0] = sps.sao && reader.flag();
  header.sao[1] = sps.sao && sps.chroma_format != 0 && reader.flag();
  if (header.type != SliceType::kI) parse_inter_fields(reader, pps, header);
  parse_quantiser(reader, pps, header);
  parse_filter_control(reader, pps, header);
  return header;
}

std::vector<uint64_t> parse_segment_tail(BitReader& reader, const Pps& pps) {
  const bool has_substreams = pps.tiles || pps.entropy_coding_sync;
  std::vector<uint64_t> offsets(has_substreams ? reader.ue(pps.sps->ctb_count() - 1, "num_entry_point_offsets") : 0);
  const int bits = offsets.empty() ? 0 : reader.ue(31, "offset_len_minus1") + 1;
  for (uint64_t& offset : offsets) offset = uint64_t{reader.bits(bits)} + 1;
  if (pps.slice_header_extension) skip_header_extension(reader, pps);
  reader.byte_alignment();
  return offsets;
}

}  // namespace warpdec::hevc
