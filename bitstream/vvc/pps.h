// H.266 7.3.2.5.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "bitstream/bit_reader.h"
#include "bitstream/vvc/sps.h"
#include "bitstream/vvc/tile_layout.h"

namespace warpdec::vvc {

// For Cb, Cr and joint coding.
using ChromaQpOffsets = std::array<int, 3>;

// The offsets are by plane.
struct Deblocking {
  bool disabled_flag = false;
  std::array<int, 3> beta_offset_div2{}, tc_offset_div2{};
};

struct Pps {
  std::shared_ptr<const Sps> sps;  // that it was parsed against

  bool mixed_nalu_types_in_pic_flag = false;
  int pic_width_in_luma_samples = 0, pic_height_in_luma_samples = 0;
  Window conformance_window;
  Window scaling_window;
  bool output_flag_present_flag = false;
  std::vector<int> subpic_id;  // SubpicIdVal

  TileLayout tiles;
  bool loop_filter_across_tiles_enabled_flag = true;
  bool rect_slice_flag = true;
  std::vector<std::vector<CtuRect>> subpicture_slices;  // by subpicture, then sh_slice_address; with rect_slice_flag
  bool loop_filter_across_slices_enabled_flag = false;

  bool cabac_init_present_flag = false;
  std::array<int, 2> num_ref_idx_default_active{};
  bool rpl1_idx_present_flag = false;
  bool weighted_pred_flag = false;
  bool weighted_bipred_flag = false;
  int ref_wraparound_offset = 0;  // in luma samples; 0 where it is off

  int init_qp = 26;
  bool cu_qp_delta_enabled_flag = false;
  bool chroma_tool_offsets_present_flag = false;
  ChromaQpOffsets chroma_qp_offset{};
  bool slice_chroma_qp_offsets_present_flag = false;
  int chroma_qp_offset_list_len = 0;  // 0 without pps_cu_chroma_qp_offset_list_enabled_flag
  std::array<ChromaQpOffsets, 6> chroma_qp_offset_list{};

  bool deblocking_filter_override_enabled_flag = false;
  Deblocking deblocking;
  bool dbf_info_in_ph_flag = false;
  bool rpl_info_in_ph_flag = false;
  bool sao_info_in_ph_flag = false;
  bool alf_info_in_ph_flag = false;
  bool wp_info_in_ph_flag = false;
  bool qp_delta_info_in_ph_flag = false;
  bool picture_header_extension_present_flag = false;
  bool slice_header_extension_present_flag = false;

  [[nodiscard]] int ctu_columns() const { return tiles.columns.ctus(); }
  [[nodiscard]] int ctu_rows() const { return tiles.rows.ctus(); }
  // CurrPicScalWinWidthL and CurrPicScalWinHeightL.
  [[nodiscard]] int scaling_width() const {
    return pic_width_in_luma_samples - sps->sub_width_c() * (scaling_window.left + scaling_window.right);
  }
  [[nodiscard]] int scaling_height() const {
    return pic_height_in_luma_samples - sps->sub_height_c() * (scaling_window.top + scaling_window.bottom);
  }
};

// The SPS is the one of its pps_seq_parameter_set_id.
Pps parse_pps(BitReader& reader, std::shared_ptr<const Sps> named_sps);

// What follows a set deblocking_params_present_flag in a picture or slice header.
Deblocking parse_deblocking_override(BitReader& reader, const Pps& pps);

}  // namespace warpdec::vvc
