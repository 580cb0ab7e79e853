// H.266 7.3.2.4. Here and in the other headers, a member has the standard's name less its prefix and holds the
// inferred value where the element is absent. Offsets such as "_minus1" are already undone.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "base/video_metadata.h"
#include "bitstream/bit_reader.h"
#include "bitstream/vvc/profile.h"
#include "bitstream/vvc/ref_pic_list.h"

namespace warpdec::vvc {

// Those of level 6.3.
inline constexpr int kMaxPictureSide = 25332;
inline constexpr int kMaxSlices = 1000;

// In CTUs; right and bottom are exclusive.
struct CtuRect {
  int left = 0, top = 0, right = 0, bottom = 0;

  [[nodiscard]] int width() const { return right - left; }
  [[nodiscard]] int height() const { return bottom - top; }
  [[nodiscard]] bool contains(int x, int y) const { return x >= left && x < right && y >= top && y < bottom; }
};

// Offsets from the picture's edges, in chroma samples as coded.
struct Window {
  int left = 0, right = 0, top = 0, bottom = 0;
  friend bool operator==(const Window&, const Window&) = default;
};

struct Subpicture {
  CtuRect rect;
  bool treated_as_pic_flag = true;
  bool loop_filter_across_subpic_enabled_flag = false;
};

// Sizes are in luma samples, for the chroma tree too.
struct PartitionConstraints {
  int log2_min_qt_size = 0;
  int log2_max_bt_size = 0;
  int log2_max_tt_size = 0;
  int max_mtt_depth = 0;
};

// In luma samples, as coded: not sorted.
struct VirtualBoundaries {
  std::vector<int> x, y;
};

struct LadfInterval {
  int lower_bound = 0;  // SpsLadfIntervalLowerBound
  int qp_offset = 0;
};

struct Sps {
  static constexpr int kMaxQpBdOffset = 48;
  using ChromaQpTable = std::array<int8_t, kMaxQpBdOffset + 64>;

  int video_parameter_set_id = 0;
  int max_temporal_id = 0;  // sps_max_sublayers_minus1
  int chroma_format_idc = 0;
  int log2_ctu_size = 0;  // CtbLog2SizeY
  bool ptl_dpb_hrd_params_present_flag = false;
  ProfileTierLevel profile;
  bool ref_pic_resampling_enabled_flag = false;
  bool res_change_in_clvs_allowed_flag = false;
  int pic_width_max_in_luma_samples = 0, pic_height_max_in_luma_samples = 0;
  Window conformance_window;

  bool subpic_info_present_flag = false;
  std::vector<Subpicture> subpictures;  // at least one
  int subpic_id_len = 0;
  bool subpic_id_mapping_explicitly_signalled_flag = false;
  std::vector<int> subpic_id;  // empty where the PPS gives them

  int bit_depth = 8;
  int qp_bd_offset = 0;
  bool entropy_coding_sync_enabled_flag = false;
  bool entry_point_offsets_present_flag = false;
  int log2_max_pic_order_cnt_lsb = 4;
  int poc_msb_cycle_len = 0;  // 0 without sps_poc_msb_cycle_flag
  int num_extra_ph_bits = 0, num_extra_sh_bits = 0;
  DpbParameters dpb;

  int log2_min_cb_size = 2;  // MinCbLog2SizeY
  bool partition_constraints_override_enabled_flag = false;
  bool qtbtt_dual_tree_intra_flag = false;
  PartitionConstraints intra_luma, intra_chroma, inter;

  int log2_max_tb_size = 5;  // MaxTbLog2SizeY
  bool transform_skip_enabled_flag = false;
  int log2_transform_skip_max_size = 2;
  bool bdpcm_enabled_flag = false;
  bool mts_enabled_flag = false;
  bool explicit_mts_intra_enabled_flag = false;
  bool explicit_mts_inter_enabled_flag = false;
  bool lfnst_enabled_flag = false;
  bool joint_cbcr_enabled_flag = false;
  std::array<ChromaQpTable, 3> chroma_qp_table{};  // see chroma_qp()

  bool sao_enabled_flag = false;
  bool alf_enabled_flag = false;
  bool ccalf_enabled_flag = false;
  bool lmcs_enabled_flag = false;
  bool weighted_pred_flag = false;
  bool weighted_bipred_flag = false;
  bool long_term_ref_pics_flag = false;
  bool inter_layer_prediction_enabled_flag = false;
  bool idr_rpl_present_flag = false;
  std::array<std::vector<RefPicList>, 2> ref_pic_lists;

  bool temporal_mvp_enabled_flag = false;
  bool sbtmvp_enabled_flag = false;
  bool amvr_enabled_flag = false;
  bool bdof_enabled_flag = false;
  bool bdof_control_present_in_ph_flag = false;
  bool smvd_enabled_flag = false;
  bool dmvr_enabled_flag = false;
  bool dmvr_control_present_in_ph_flag = false;
  bool mmvd_enabled_flag = false;
  bool mmvd_fullpel_only_enabled_flag = false;
  int max_num_merge_cand = 0;
  bool sbt_enabled_flag = false;
  bool affine_enabled_flag = false;
  int five_minus_max_num_subblock_merge_cand = 0;  // see PictureHeader::max_num_subblock_merge_cand
  bool six_param_affine_enabled_flag = false;
  bool affine_amvr_enabled_flag = false;
  bool affine_prof_enabled_flag = false;
  bool prof_control_present_in_ph_flag = false;
  bool bcw_enabled_flag = false;
  bool ciip_enabled_flag = false;
  bool gpm_enabled_flag = false;
  int max_num_gpm_merge_cand = 0;
  int log2_parallel_merge_level = 2;

  bool isp_enabled_flag = false;
  bool mrl_enabled_flag = false;
  bool mip_enabled_flag = false;
  bool cclm_enabled_flag = false;
  bool chroma_horizontal_collocated_flag = true;
  bool chroma_vertical_collocated_flag = true;
  bool palette_enabled_flag = false;
  bool act_enabled_flag = false;
  int qp_prime_ts_min = 4;  // QpPrimeTsMin
  bool ibc_enabled_flag = false;
  int max_num_ibc_merge_cand = 0;
  std::vector<LadfInterval> ladf;  // lowest first; empty where it is off

  bool explicit_scaling_list_enabled_flag = false;
  bool scaling_matrix_for_lfnst_disabled_flag = false;
  bool scaling_matrix_for_alternative_colour_space_disabled_flag = false;
  bool scaling_matrix_designated_colour_space_flag = false;
  bool dep_quant_enabled_flag = false;
  bool sign_data_hiding_enabled_flag = false;
  bool virtual_boundaries_enabled_flag = false;
  bool virtual_boundaries_present_flag = false;
  VirtualBoundaries virtual_boundaries;

  GeneralHrd hrd;
  int ticks_per_picture = 0;  // 0 where the rate is not fixed
  bool field_seq_flag = false;
  Ratio sample_aspect;
  ColourDescription colour;

  bool extended_precision_flag = false;
  bool ts_residual_coding_rice_present_in_sh_flag = false;
  bool rrc_rice_extension_flag = false;
  bool persistent_rice_adaptation_enabled_flag = false;
  bool reverse_last_sig_coeff_enabled_flag = false;
  int log2_transform_range = 15;

  // ChromaQpTable[table][qp], for Cb, Cr and joint coding; `qp` is from -qp_bd_offset to 63.
  [[nodiscard]] int chroma_qp(int table, int qp) const { return chroma_qp_table[table][qp + kMaxQpBdOffset]; }
  [[nodiscard]] int sub_width_c() const { return chroma_format_idc == 1 || chroma_format_idc == 2 ? 2 : 1; }
  [[nodiscard]] int sub_height_c() const { return chroma_format_idc == 1 ? 2 : 1; }
  // How many CTUs cover so many luma samples.
  [[nodiscard]] int ctus_in(int samples) const { return (samples + (1 << log2_ctu_size) - 1) >> log2_ctu_size; }
};

// Each parse function takes a reader that stands after the NAL unit header.
Sps parse_sps(BitReader& reader);

// Syntax that comes again in the PPS or the picture header.
enum class Tree : uint8_t { kIntraLuma, kIntraChroma, kInter };
PartitionConstraints parse_partition_constraints(BitReader& reader, const Sps& sps, Tree tree);
VirtualBoundaries parse_virtual_boundaries(BitReader& reader, int width, int height);
Window parse_conformance_window(BitReader& reader, const Sps& sps, int width, int height);

}  // namespace warpdec::vvc
