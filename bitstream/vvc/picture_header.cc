#include "bitstream/vvc/picture_header.h"

#include "bitstream/vvc/parameter_sets.h"

namespace warpdec::vvc {
namespace {

int parse_aps_id(BitReader& reader) { return static_cast<int>(reader.bits(3)); }

void parse_order_count(BitReader& reader, const Sps& sps, PictureHeader& header) {
  header.pic_order_cnt_lsb = static_cast<int>(reader.bits(sps.log2_max_pic_order_cnt_lsb));
  if (header.gdr_pic_flag) {
    header.recovery_poc_cnt = reader.ue(1 << sps.log2_max_pic_order_cnt_lsb, "ph_recovery_poc_cnt");
  }
  reader.skip(sps.num_extra_ph_bits);
  if (sps.poc_msb_cycle_len > 0 && reader.flag()) {
    header.poc_msb_cycle_val = reader.bits(sps.poc_msb_cycle_len);
  }
}

void parse_aps_choices(BitReader& reader, const Pps& pps, PictureHeader& header) {
  const Sps& sps = *pps.sps;
  if (sps.alf_enabled_flag && pps.alf_info_in_ph_flag) {
    header.alf = parse_alf_selection(reader, sps);
  }
  header.lmcs_enabled_flag = sps.lmcs_enabled_flag && reader.flag();
  if (header.lmcs_enabled_flag) {
    header.lmcs_aps_id = static_cast<int>(reader.bits(2));
    header.chroma_residual_scale_flag = sps.chroma_format_idc != 0 && reader.flag();
  }
  header.explicit_scaling_list_enabled_flag = sps.explicit_scaling_list_enabled_flag && reader.flag();
  if (header.explicit_scaling_list_enabled_flag) {
    header.scaling_list_aps_id = parse_aps_id(reader);
  }
}

void parse_coding_tree_limits(BitReader& reader, const Pps& pps, bool overridden, Tree tree, CodingTreeLimits& limits) {
  const Sps& sps = *pps.sps;
  if (overridden) {
    limits.luma = parse_partition_constraints(reader, sps, tree);
    if (tree == Tree::kIntraLuma && sps.qtbtt_dual_tree_intra_flag) {
      limits.chroma = parse_partition_constraints(reader, sps, Tree::kIntraChroma);
    }
  }
  // The limit is that of the deepest tree. VTM does not hold to that of this one, and more means no more than all.
  constexpr int kMaxSubdiv = 30;
  if (pps.cu_qp_delta_enabled_flag) {
    limits.cu_qp_delta_subdiv = reader.ue(kMaxSubdiv, "ph_cu_qp_delta_subdiv");
  }
  if (pps.chroma_qp_offset_list_len > 0) {
    limits.cu_chroma_qp_offset_subdiv = reader.ue(kMaxSubdiv, "ph_cu_chroma_qp_offset_subdiv");
  }
}

void parse_inter_tools(BitReader& reader, const Pps& pps, PictureHeader& header) {
  const Sps& sps = *pps.sps;
  const RefPicLists& lists = header.ref_pic_lists;
  header.temporal_mvp_enabled_flag = sps.temporal_mvp_enabled_flag && reader.flag();
  if (header.temporal_mvp_enabled_flag && pps.rpl_info_in_ph_flag) {
    header.collocated_from_l0_flag = lists[1].entries.empty() || reader.flag();
    const int entries = lists[header.collocated_from_l0_flag ? 0 : 1].size();
    header.collocated_ref_idx = entries > 1 ? reader.ue(entries - 1, "ph_collocated_ref_idx") : 0;
  }
  header.max_num_subblock_merge_cand = sps.affine_enabled_flag
                                           ? 5 - sps.five_minus_max_num_subblock_merge_cand
                                           : (sps.sbtmvp_enabled_flag && header.temporal_mvp_enabled_flag ? 1 : 0);
  header.mmvd_fullpel_only_flag = sps.mmvd_fullpel_only_enabled_flag && reader.flag();
  if (!pps.rpl_info_in_ph_flag || !lists[1].entries.empty()) {
    header.mvd_l1_zero_flag = reader.flag();
    header.bdof_disabled_flag = sps.bdof_control_present_in_ph_flag ? reader.flag() : !sps.bdof_enabled_flag;
    header.dmvr_disabled_flag = sps.dmvr_control_present_in_ph_flag ? reader.flag() : !sps.dmvr_enabled_flag;
  }
  header.prof_disabled_flag = sps.prof_control_present_in_ph_flag ? reader.flag() : !sps.affine_prof_enabled_flag;
  if (pps.wp_info_in_ph_flag) {
    header.weights = parse_pred_weight_table(reader, pps, lists);
  }
}

void parse_slice_kinds(BitReader& reader, const Pps& pps, PictureHeader& header) {
  const Sps& sps = *pps.sps;
  const bool overridden = sps.partition_constraints_override_enabled_flag && reader.flag();
  header.intra_slice = {.luma = sps.intra_luma, .chroma = sps.intra_chroma};
  header.inter_slice = {.luma = sps.inter, .chroma = sps.inter};
  if (header.intra_slice_allowed_flag) {
    parse_coding_tree_limits(reader, pps, overridden, Tree::kIntraLuma, header.intra_slice);
  }
  if (header.inter_slice_allowed_flag) {
    parse_coding_tree_limits(reader, pps, overridden, Tree::kInter, header.inter_slice);
    parse_inter_tools(reader, pps, header);
  }
}

}  // namespace

AlfSelection parse_alf_selection(BitReader& reader, const Sps& sps) {
  AlfSelection alf;
  alf.enabled_flag[0] = reader.flag();
  if (!alf.enabled_flag[0]) {
    return alf;
  }
  alf.num_aps_ids_luma = static_cast<int>(reader.bits(3));
  for (int i = 0; i < alf.num_aps_ids_luma; ++i) {
    alf.aps_id_luma[i] = parse_aps_id(reader);
  }
  alf.enabled_flag[1] = sps.chroma_format_idc != 0 && reader.flag();
  alf.enabled_flag[2] = sps.chroma_format_idc != 0 && reader.flag();
  if (alf.enabled_flag[1] || alf.enabled_flag[2]) {
    alf.aps_id_chroma = parse_aps_id(reader);
  }
  for (int i = 0; i < 2 && sps.ccalf_enabled_flag; ++i) {
    alf.cc_enabled_flag[i] = reader.flag();
    alf.cc_aps_id[i] = alf.cc_enabled_flag[i] ? parse_aps_id(reader) : 0;
  }
  return alf;
}

int parse_qp_delta(BitReader& reader, const Pps& pps) {
  return reader.se(-pps.sps->qp_bd_offset - pps.init_qp, 63 - pps.init_qp, "qp_delta");
}

void skip_header_extension(BitReader& reader) {
  const size_t bytes = reader.ue(256, "the length of a header extension");
  reader.skip(8 * bytes);
}

PictureHeader parse_picture_header(BitReader& reader, ParameterSets& sets) {
  PictureHeader header;
  header.gdr_or_irap_pic_flag = reader.flag();
  header.non_ref_pic_flag = reader.flag();
  header.gdr_pic_flag = header.gdr_or_irap_pic_flag && reader.flag();
  header.inter_slice_allowed_flag = reader.flag();
  header.intra_slice_allowed_flag = !header.inter_slice_allowed_flag || reader.flag();
  header.pps = sets.pps(reader.ue(63, "ph_pic_parameter_set_id"));
  const Pps& pps = *header.pps;
  const Sps& sps = *pps.sps;
  parse_order_count(reader, sps, header);
  parse_aps_choices(reader, pps, header);
  header.virtual_boundaries = sps.virtual_boundaries;
  if (sps.virtual_boundaries_enabled_flag && !sps.virtual_boundaries_present_flag && reader.flag()) {
    header.virtual_boundaries =
        parse_virtual_boundaries(reader, pps.pic_width_in_luma_samples, pps.pic_height_in_luma_samples);
  }
  header.pic_output_flag = !pps.output_flag_present_flag || header.non_ref_pic_flag || reader.flag();
  if (pps.rpl_info_in_ph_flag) {
    header.ref_pic_lists = parse_ref_pic_lists(reader, sps, pps);
  }
  parse_slice_kinds(reader, pps, header);
  header.qp_delta = pps.qp_delta_info_in_ph_flag ? parse_qp_delta(reader, pps) : 0;
  header.joint_cbcr_sign_flag = sps.joint_cbcr_enabled_flag && reader.flag();
  if (sps.sao_enabled_flag && pps.sao_info_in_ph_flag) {
    header.sao_luma_enabled_flag = reader.flag();
    header.sao_chroma_enabled_flag = sps.chroma_format_idc != 0 && reader.flag();
  }
  header.deblocking =
      pps.dbf_info_in_ph_flag && reader.flag() ? parse_deblocking_override(reader, pps) : pps.deblocking;
  if (pps.picture_header_extension_present_flag) {
    skip_header_extension(reader);
  }
  return header;
}

}  // namespace warpdec::vvc
