#include "bitstream/vvc/sps.h"

#include <algorithm>
#include <bit>
#include <string>

#include "base/error.h"
#include "bitstream/vui.h"

namespace warpdec::vvc {
namespace {

int parse_picture_side(BitReader& reader) {
  const uint32_t side = reader.ue();
  if (side > kMaxPictureSide) {
    throw Error(ErrorKind::kUnsupported, "a picture side of " + std::to_string(side) + " is above the limit of " +
                                             std::to_string(kMaxPictureSide) + " (level 6.3)");
  }
  require(side > 0 && side % 8 == 0, "a picture's side is not a multiple of 8");
  return static_cast<int>(side);
}

CtuRect parse_subpicture_rect(BitReader& reader, const CtuRect& picture, bool first, bool last) {
  const int x_bits = ceil_log2(picture.right);
  const int y_bits = ceil_log2(picture.bottom);
  CtuRect rect = picture;
  if (!first) {
    rect.left = reader.bits(x_bits, picture.right - 1, "sps_subpic_ctu_top_left_x");
    rect.top = reader.bits(y_bits, picture.bottom - 1, "sps_subpic_ctu_top_left_y");
  }
  if (!last) {
    rect.right = rect.left + reader.bits(x_bits, rect.width() - 1, "sps_subpic_width_minus1") + 1;
    rect.bottom = rect.top + reader.bits(y_bits, rect.height() - 1, "sps_subpic_height_minus1") + 1;
  }
  return rect;
}

void parse_subpicture_layout(BitReader& reader, const CtuRect& picture, int count, Sps& sps) {
  const bool independent = reader.flag();
  const bool same_size = reader.flag();
  sps.subpictures.resize(count);
  int area = 0;
  for (int i = 0; i < count; ++i) {
    Subpicture& subpicture = sps.subpictures[i];
    if (same_size && i > 0) {
      const CtuRect& first = sps.subpictures[0].rect;
      const int columns = picture.right / first.right;
      const int left = i % columns * first.right;
      const int top = i / columns * first.bottom;
      subpicture.rect = {left, top, left + first.right, top + first.bottom};
      require(subpicture.rect.bottom <= picture.bottom, "a subpicture lies below the picture");
    } else {
      subpicture.rect = parse_subpicture_rect(reader, picture, i == 0, i == count - 1);
    }
    if (!independent) {
      subpicture.treated_as_pic_flag = reader.flag();
      subpicture.loop_filter_across_subpic_enabled_flag = reader.flag();
    }
    area += subpicture.rect.width() * subpicture.rect.height();
  }
  require(area == picture.right * picture.bottom, "the subpictures do not tile the picture");
}

void parse_subpictures(BitReader& reader, Sps& sps) {
  const CtuRect picture{0, 0, sps.ctus_in(sps.pic_width_max_in_luma_samples),
                        sps.ctus_in(sps.pic_height_max_in_luma_samples)};
  sps.subpictures = {Subpicture{.rect = picture}};
  sps.subpic_info_present_flag = reader.flag();
  if (!sps.subpic_info_present_flag) {
    return;
  }
  const int count = reader.ue(kMaxSlices - 1, "sps_num_subpics_minus1") + 1;
  if (count > 1) {
    parse_subpicture_layout(reader, picture, count, sps);
  }
  sps.subpic_id_len = reader.ue(15, "sps_subpic_id_len_minus1") + 1;
  sps.subpic_id_mapping_explicitly_signalled_flag = reader.flag();
  const bool coded = sps.subpic_id_mapping_explicitly_signalled_flag && reader.flag();
  for (int i = 0; i < count && (coded || !sps.subpic_id_mapping_explicitly_signalled_flag); ++i) {
    sps.subpic_id.push_back(coded ? static_cast<int>(reader.bits(sps.subpic_id_len)) : i);
  }
}

void parse_picture_format(BitReader& reader, Sps& sps) {
  sps.ref_pic_resampling_enabled_flag = reader.flag();
  sps.res_change_in_clvs_allowed_flag = sps.ref_pic_resampling_enabled_flag && reader.flag();
  sps.pic_width_max_in_luma_samples = parse_picture_side(reader);
  sps.pic_height_max_in_luma_samples = parse_picture_side(reader);
  if (reader.flag()) {
    sps.conformance_window =
        parse_conformance_window(reader, sps, sps.pic_width_max_in_luma_samples, sps.pic_height_max_in_luma_samples);
  }
  parse_subpictures(reader, sps);
  sps.bit_depth = reader.ue(8, "sps_bitdepth_minus8") + 8;
  sps.qp_bd_offset = 6 * (sps.bit_depth - 8);
}

int count_extra_bits(BitReader& reader) {
  const int bytes = static_cast<int>(reader.bits(2));
  return std::popcount(reader.bits(8 * bytes));
}

void parse_header_layout(BitReader& reader, Sps& sps) {
  sps.entropy_coding_sync_enabled_flag = reader.flag();
  sps.entry_point_offsets_present_flag = reader.flag();
  sps.log2_max_pic_order_cnt_lsb = reader.bits(4, 12, "sps_log2_max_pic_order_cnt_lsb_minus4") + 4;
  if (reader.flag()) {
    sps.poc_msb_cycle_len = reader.ue(31 - sps.log2_max_pic_order_cnt_lsb, "sps_poc_msb_cycle_len_minus1") + 1;
  }
  sps.num_extra_ph_bits = count_extra_bits(reader);
  sps.num_extra_sh_bits = count_extra_bits(reader);
}

void parse_dpb(BitReader& reader, Sps& sps) {
  const bool sublayer_info = sps.max_temporal_id > 0 && reader.flag();
  sps.dpb = parse_dpb_parameters(reader, sps.max_temporal_id, sublayer_info);
  for (const DpbLimits& limits : sps.dpb) {
    check_range(limits.max_dec_pic_buffering - 1, 0, kMaxDpbSize - 1, "dpb_max_dec_pic_buffering_minus1");
  }
}

void parse_partitioning(BitReader& reader, Sps& sps) {
  sps.log2_min_cb_size =
      reader.ue(std::min(6, sps.log2_ctu_size) - 2, "sps_log2_min_luma_coding_block_size_minus2") + 2;
  sps.partition_constraints_override_enabled_flag = reader.flag();
  sps.intra_luma = parse_partition_constraints(reader, sps, Tree::kIntraLuma);
  sps.qtbtt_dual_tree_intra_flag = sps.chroma_format_idc != 0 && reader.flag();
  if (sps.qtbtt_dual_tree_intra_flag) {
    sps.intra_chroma = parse_partition_constraints(reader, sps, Tree::kIntraChroma);
  }
  sps.inter = parse_partition_constraints(reader, sps, Tree::kInter);
}

void parse_transform_tools(BitReader& reader, Sps& sps) {
  sps.log2_max_tb_size = sps.log2_ctu_size > 5 && reader.flag() ? 6 : 5;
  sps.transform_skip_enabled_flag = reader.flag();
  if (sps.transform_skip_enabled_flag) {
    sps.log2_transform_skip_max_size = reader.ue(3, "sps_log2_transform_skip_max_size_minus2") + 2;
    sps.bdpcm_enabled_flag = reader.flag();
  }
  sps.mts_enabled_flag = reader.flag();
  sps.explicit_mts_intra_enabled_flag = sps.mts_enabled_flag && reader.flag();
  sps.explicit_mts_inter_enabled_flag = sps.mts_enabled_flag && reader.flag();
  sps.lfnst_enabled_flag = reader.flag();
}

// A polyline through the coded points, which goes on with slope 1 at both ends.
Sps::ChromaQpTable parse_chroma_qp_table(BitReader& reader, int min_qp) {
  Sps::ChromaQpTable table{};
  const auto set = [&](int qp, int value) {
    table[qp + Sps::kMaxQpBdOffset] = static_cast<int8_t>(std::clamp(value, min_qp, 63));
  };
  int in = reader.se(min_qp - 26, 36, "sps_qp_table_start_minus26") + 26;
  int out = in;
  for (int qp = min_qp; qp <= in; ++qp) {
    set(qp, qp);
  }
  const int points = reader.ue(62 - in, "sps_num_points_in_qp_table_minus1") + 1;
  for (int point = 0; point < points; ++point) {
    const int run = reader.ue(62 - in, "sps_delta_qp_in_val_minus1") + 1;
    const int rise = (run - 1) ^ reader.ue(127, "sps_delta_qp_diff_val");
    for (int step = 1; step <= run; ++step) {
      set(in + step, out + (rise * step + run / 2) / run);
    }
    in += run;
    out = check_range(out + rise, min_qp, 63, "a point of a chroma QP table");
  }
  for (int qp = in + 1; qp <= 63; ++qp) {
    set(qp, out + qp - in);
  }
  return table;
}

void parse_chroma_qp_tables(BitReader& reader, Sps& sps) {
  sps.joint_cbcr_enabled_flag = reader.flag();
  const bool same_table = reader.flag();
  const int tables = same_table ? 1 : (sps.joint_cbcr_enabled_flag ? 3 : 2);
  for (int i = 0; i < 3; ++i) {
    sps.chroma_qp_table[i] = i < tables ? parse_chroma_qp_table(reader, -sps.qp_bd_offset) : sps.chroma_qp_table[0];
  }
}

void parse_reference_lists(BitReader& reader, Sps& sps) {
  sps.weighted_pred_flag = reader.flag();
  sps.weighted_bipred_flag = reader.flag();
  sps.long_term_ref_pics_flag = reader.flag();
  sps.inter_layer_prediction_enabled_flag = sps.video_parameter_set_id > 0 && reader.flag();
  sps.idr_rpl_present_flag = reader.flag();
  const bool rpl1_same_as_rpl0 = reader.flag();
  for (int i = 0; i < (rpl1_same_as_rpl0 ? 1 : 2); ++i) {
    sps.ref_pic_lists[i].resize(reader.ue(64, "sps_num_ref_pic_lists"));
    for (RefPicList& list : sps.ref_pic_lists[i]) {
      list = parse_ref_pic_list_struct(reader, sps, true);
    }
  }
  if (rpl1_same_as_rpl0) {
    sps.ref_pic_lists[1] = sps.ref_pic_lists[0];
  }
}

void parse_inter_tools(BitReader& reader, Sps& sps) {
  reader.skip(1);  // sps_ref_wraparound_enabled_flag, which the PPS repeats
  sps.temporal_mvp_enabled_flag = reader.flag();
  sps.sbtmvp_enabled_flag = sps.temporal_mvp_enabled_flag && reader.flag();
  sps.amvr_enabled_flag = reader.flag();
  sps.bdof_enabled_flag = reader.flag();
  sps.bdof_control_present_in_ph_flag = sps.bdof_enabled_flag && reader.flag();
  sps.smvd_enabled_flag = reader.flag();
  sps.dmvr_enabled_flag = reader.flag();
  sps.dmvr_control_present_in_ph_flag = sps.dmvr_enabled_flag && reader.flag();
  sps.mmvd_enabled_flag = reader.flag();
  sps.mmvd_fullpel_only_enabled_flag = sps.mmvd_enabled_flag && reader.flag();
  sps.max_num_merge_cand = 6 - reader.ue(5, "sps_six_minus_max_num_merge_cand");
  sps.sbt_enabled_flag = reader.flag();
  sps.affine_enabled_flag = reader.flag();
  if (sps.affine_enabled_flag) {
    sps.five_minus_max_num_subblock_merge_cand =
        reader.ue(sps.sbtmvp_enabled_flag ? 4 : 5, "sps_five_minus_max_num_subblock_merge_cand");
    sps.six_param_affine_enabled_flag = reader.flag();
    sps.affine_amvr_enabled_flag = sps.amvr_enabled_flag && reader.flag();
    sps.affine_prof_enabled_flag = reader.flag();
    sps.prof_control_present_in_ph_flag = sps.affine_prof_enabled_flag && reader.flag();
  }
  sps.bcw_enabled_flag = reader.flag();
  sps.ciip_enabled_flag = reader.flag();
  sps.gpm_enabled_flag = sps.max_num_merge_cand >= 2 && reader.flag();
  if (sps.gpm_enabled_flag) {
    const int spare = sps.max_num_merge_cand - 2;
    sps.max_num_gpm_merge_cand =
        sps.max_num_merge_cand - (spare > 0 ? reader.ue(spare, "sps_max_num_merge_cand_minus_max_num_gpm_cand") : 0);
  }
  sps.log2_parallel_merge_level = reader.ue(sps.log2_ctu_size - 2, "sps_log2_parallel_merge_level_minus2") + 2;
}

void parse_intra_tools(BitReader& reader, Sps& sps) {
  sps.isp_enabled_flag = reader.flag();
  sps.mrl_enabled_flag = reader.flag();
  sps.mip_enabled_flag = reader.flag();
  sps.cclm_enabled_flag = sps.chroma_format_idc != 0 && reader.flag();
  if (sps.chroma_format_idc == 1) {
    sps.chroma_horizontal_collocated_flag = reader.flag();
    sps.chroma_vertical_collocated_flag = reader.flag();
  }
  sps.palette_enabled_flag = reader.flag();
  sps.act_enabled_flag = sps.chroma_format_idc == 3 && sps.log2_max_tb_size == 5 && reader.flag();
  if (sps.transform_skip_enabled_flag || sps.palette_enabled_flag) {
    sps.qp_prime_ts_min = 4 + 6 * reader.ue(8, "sps_min_qp_prime_ts");
  }
  sps.ibc_enabled_flag = reader.flag();
  if (sps.ibc_enabled_flag) {
    sps.max_num_ibc_merge_cand = 6 - reader.ue(5, "sps_six_minus_max_num_ibc_merge_cand");
  }
}

void parse_ladf(BitReader& reader, Sps& sps) {
  sps.ladf.resize(reader.bits(2) + 2);
  for (size_t i = 0; i < sps.ladf.size(); ++i) {
    sps.ladf[i].qp_offset = reader.se(-63, 63, "sps_ladf_qp_offset");
    if (i > 0) {
      // The limit is that of the deepest samples, as VTM writes its thresholds for 10 bits at 8 bits too.
      const int delta = reader.ue((1 << 16) - 3, "sps_ladf_delta_threshold_minus1") + 1;
      sps.ladf[i].lower_bound = sps.ladf[i - 1].lower_bound + delta;
    }
  }
}

void parse_quantisation_tools(BitReader& reader, Sps& sps) {
  sps.explicit_scaling_list_enabled_flag = reader.flag();
  if (sps.explicit_scaling_list_enabled_flag) {
    sps.scaling_matrix_for_lfnst_disabled_flag = sps.lfnst_enabled_flag && reader.flag();
    sps.scaling_matrix_for_alternative_colour_space_disabled_flag = sps.act_enabled_flag && reader.flag();
    sps.scaling_matrix_designated_colour_space_flag =
        sps.scaling_matrix_for_alternative_colour_space_disabled_flag && reader.flag();
  }
  sps.dep_quant_enabled_flag = reader.flag();
  sps.sign_data_hiding_enabled_flag = reader.flag();
}

void parse_timing(BitReader& reader, Sps& sps) {
  sps.hrd = parse_general_hrd(reader);
  const bool sublayer_info = sps.max_temporal_id > 0 && reader.flag();
  sps.ticks_per_picture = parse_ols_hrd(reader, sps.hrd, sublayer_info ? 0 : sps.max_temporal_id, sps.max_temporal_id);
}

// vui_parameters() of H.274.
void parse_vui(BitReader& reader, Sps& sps) {
  reader.skip(4);  // the source's scan type, and two constraint flags
  if (reader.flag()) {
    reader.skip(1);  // vui_aspect_ratio_constant_flag
    sps.sample_aspect = parse_sample_aspect(reader);
  }
  if (reader.flag()) {
    reader.skip(1);  // vui_overscan_appropriate_flag
  }
  if (reader.flag()) {
    parse_colour_code_points(reader, sps.colour);
    sps.colour.full_range = reader.flag();
  }
  if (reader.flag()) {
    constexpr int kUnspecified = 6;
    const int location = reader.ue(kUnspecified, "vui_chroma_sample_loc_type");  // of the frame or the top field
    sps.colour.chroma_location = static_cast<uint8_t>(location == kUnspecified ? 0 : location);
  }
}

void parse_range_extension(BitReader& reader, Sps& sps) {
  sps.extended_precision_flag = reader.flag();
  sps.ts_residual_coding_rice_present_in_sh_flag = sps.transform_skip_enabled_flag && reader.flag();
  sps.rrc_rice_extension_flag = reader.flag();
  sps.persistent_rice_adaptation_enabled_flag = reader.flag();
  sps.reverse_last_sig_coeff_enabled_flag = reader.flag();
  if (sps.extended_precision_flag) {
    sps.log2_transform_range = std::clamp(sps.bit_depth + 6, 15, 20);
  }
}

void parse_extensions(BitReader& reader, Sps& sps) {
  const bool range_extension = reader.flag();
  const bool later_extensions = reader.bits(7) != 0;
  if (range_extension) {
    parse_range_extension(reader, sps);
  }
  if (!later_extensions) {
    return;
  }
  // The profiles that we know say that extension data is ignored. In another, it may change the decoding.
  if (sps.ptl_dpb_hrd_params_present_flag && profile_name(sps.profile.profile_idc) == nullptr) {
    throw Error(ErrorKind::kUnsupported,
                "VVC profile " + std::to_string(sps.profile.profile_idc) + " uses an SPS extension that is not known");
  }
  reader.skip_extension_data();
}

std::vector<int> parse_boundary_positions(BitReader& reader, int side) {
  std::vector<int> positions(reader.ue(side <= 8 ? 0 : 3, "the number of virtual boundaries"));
  for (int& position : positions) {
    position = 8 * (reader.ue(side / 8 - 2, "virtual_boundary_pos_minus1") + 1);
  }
  return positions;
}

}  // namespace

PartitionConstraints parse_partition_constraints(BitReader& reader, const Sps& sps, Tree tree) {
  const int up_to_64 = std::min(6, sps.log2_ctu_size);
  const int min_qt = sps.log2_min_cb_size + reader.ue(up_to_64 - sps.log2_min_cb_size, "log2_diff_min_qt_min_cb");
  PartitionConstraints limits{min_qt, min_qt, min_qt};
  limits.max_mtt_depth = reader.ue(2 * (sps.log2_ctu_size - sps.log2_min_cb_size), "max_mtt_hierarchy_depth");
  if (limits.max_mtt_depth != 0) {
    const int max_bt = tree == Tree::kIntraChroma ? up_to_64 : sps.log2_ctu_size;
    limits.log2_max_bt_size += reader.ue(max_bt - min_qt, "log2_diff_max_bt_min_qt");
    limits.log2_max_tt_size += reader.ue(up_to_64 - min_qt, "log2_diff_max_tt_min_qt");
  }
  return limits;
}

VirtualBoundaries parse_virtual_boundaries(BitReader& reader, int width, int height) {
  return {parse_boundary_positions(reader, width), parse_boundary_positions(reader, height)};
}

Window parse_conformance_window(BitReader& reader, const Sps& sps, int width, int height) {
  const int spare_columns = width / sps.sub_width_c() - 1;
  const int spare_rows = height / sps.sub_height_c() - 1;
  Window window;
  window.left = reader.ue(spare_columns, "conf_win_left_offset");
  window.right = reader.ue(spare_columns - window.left, "conf_win_right_offset");
  window.top = reader.ue(spare_rows, "conf_win_top_offset");
  window.bottom = reader.ue(spare_rows - window.top, "conf_win_bottom_offset");
  return window;
}

Sps parse_sps(BitReader& reader) {
  Sps sps;
  reader.skip(4);  // sps_seq_parameter_set_id
  sps.video_parameter_set_id = static_cast<int>(reader.bits(4));
  sps.max_temporal_id = reader.bits(3, kMaxSublayers - 1, "sps_max_sublayers_minus1");
  sps.chroma_format_idc = static_cast<int>(reader.bits(2));
  sps.log2_ctu_size = reader.bits(2, 2, "sps_log2_ctu_size_minus5") + 5;
  sps.ptl_dpb_hrd_params_present_flag = reader.flag();
  if (sps.ptl_dpb_hrd_params_present_flag) {
    sps.profile = parse_profile_tier_level(reader, true, sps.max_temporal_id);
  }
  reader.skip(1);  // sps_gdr_enabled_flag
  parse_picture_format(reader, sps);
  parse_header_layout(reader, sps);
  if (sps.ptl_dpb_hrd_params_present_flag) {
    parse_dpb(reader, sps);
  }
  parse_partitioning(reader, sps);
  parse_transform_tools(reader, sps);
  if (sps.chroma_format_idc != 0) {
    parse_chroma_qp_tables(reader, sps);
  }
  sps.sao_enabled_flag = reader.flag();
  sps.alf_enabled_flag = reader.flag();
  sps.ccalf_enabled_flag = sps.alf_enabled_flag && sps.chroma_format_idc != 0 && reader.flag();
  sps.lmcs_enabled_flag = reader.flag();
  parse_reference_lists(reader, sps);
  parse_inter_tools(reader, sps);
  parse_intra_tools(reader, sps);
  if (reader.flag()) {
    parse_ladf(reader, sps);
  }
  parse_quantisation_tools(reader, sps);
  sps.virtual_boundaries_enabled_flag = reader.flag();
  sps.virtual_boundaries_present_flag = sps.virtual_boundaries_enabled_flag && reader.flag();
  if (sps.virtual_boundaries_present_flag) {
    sps.virtual_boundaries =
        parse_virtual_boundaries(reader, sps.pic_width_max_in_luma_samples, sps.pic_height_max_in_luma_samples);
  }
  if (sps.ptl_dpb_hrd_params_present_flag && reader.flag()) {
    parse_timing(reader, sps);
  }
  sps.field_seq_flag = reader.flag();
  if (reader.flag()) {
    const int bytes = reader.ue(1023, "sps_vui_payload_size_minus1") + 1;
    reader.skip_to_byte();
    BitReader payload = reader.take_bytes(bytes);
    parse_vui(payload, sps);
  }
  if (reader.flag()) {
    parse_extensions(reader, sps);
  }
  reader.trailing_bits();
  return sps;
}

}  // namespace warpdec::vvc
