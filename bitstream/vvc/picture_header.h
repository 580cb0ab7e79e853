// H.266 7.3.2.8.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>

#include "bitstream/bit_reader.h"
#include "bitstream/vvc/pps.h"
#include "bitstream/vvc/pred_weight_table.h"
#include "bitstream/vvc/ref_pic_list.h"

namespace warpdec::vvc {

class ParameterSets;

// Which ALF filters a picture or slice uses.
struct AlfSelection {
  std::array<bool, 3> enabled_flag{};  // by plane
  int num_aps_ids_luma = 0;
  std::array<int, 7> aps_id_luma{};
  int aps_id_chroma = 0;
  std::array<bool, 2> cc_enabled_flag{};  // Cb, Cr
  std::array<int, 2> cc_aps_id{};
};

// What the picture header sets apart for intra and for inter slices.
struct CodingTreeLimits {
  PartitionConstraints luma;
  PartitionConstraints chroma;  // for the dual tree of an intra slice
  int cu_qp_delta_subdiv = 0;
  int cu_chroma_qp_offset_subdiv = 0;
};

struct PictureHeader {
  std::shared_ptr<const Pps> pps;

  bool gdr_or_irap_pic_flag = false;
  bool non_ref_pic_flag = false;
  bool gdr_pic_flag = false;
  bool inter_slice_allowed_flag = false;
  bool intra_slice_allowed_flag = true;
  int pic_order_cnt_lsb = 0;
  int recovery_poc_cnt = 0;
  std::optional<uint32_t> poc_msb_cycle_val;

  bool lmcs_enabled_flag = false;
  int lmcs_aps_id = 0;
  bool chroma_residual_scale_flag = false;
  bool explicit_scaling_list_enabled_flag = false;
  int scaling_list_aps_id = 0;
  VirtualBoundaries virtual_boundaries;  // its own or the SPS's
  bool pic_output_flag = true;

  bool temporal_mvp_enabled_flag = false;
  bool mmvd_fullpel_only_flag = false;
  bool mvd_l1_zero_flag = true;
  bool bdof_disabled_flag = true;  // these three are set too where the SPS turns the tool off
  bool dmvr_disabled_flag = true;
  bool prof_disabled_flag = true;
  int max_num_subblock_merge_cand = 0;
  bool joint_cbcr_sign_flag = false;

  // Slice headers inherit the rest, and hold the values that apply.
  CodingTreeLimits intra_slice, inter_slice;
  AlfSelection alf;
  RefPicLists ref_pic_lists;
  bool collocated_from_l0_flag = true;
  int collocated_ref_idx = 0;
  PredWeightTable weights;
  int qp_delta = 0;
  bool sao_luma_enabled_flag = false, sao_chroma_enabled_flag = false;
  Deblocking deblocking;
};

// picture_header_structure()
PictureHeader parse_picture_header(BitReader& reader, ParameterSets& sets);

// Syntax that comes again in the slice header.
AlfSelection parse_alf_selection(BitReader& reader, const Sps& sps);
int parse_qp_delta(BitReader& reader, const Pps& pps);
void skip_header_extension(BitReader& reader);

}  // namespace warpdec::vvc
