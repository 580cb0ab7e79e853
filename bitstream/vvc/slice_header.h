// H.266 7.3.7.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "bitstream/bit_reader.h"
#include "bitstream/vvc/nal_header.h"
#include "bitstream/vvc/picture_header.h"

namespace warpdec::vvc {

enum class SliceType : uint8_t { kB, kP, kI };

// Each member holds what applies to the slice, whichever header coded it.
struct SliceHeader {
  int subpic_idx = 0;                   // CurrSubpicIdx
  std::vector<uint32_t> ctu_addresses;  // CtbAddrInCurrSlice: raster addresses in decoding order; never empty
  SliceType slice_type = SliceType::kI;
  CodingTreeLimits limits;
  bool dual_tree = false;  // an intra slice with sps_qtbtt_dual_tree_intra_flag
  AlfSelection alf;
  bool lmcs_used_flag = false;
  bool explicit_scaling_list_used_flag = false;

  RefPicLists ref_pic_lists;
  std::array<int, 2> num_ref_idx_active{};
  bool cabac_init_flag = false;
  bool collocated_from_l0_flag = true;
  int collocated_ref_idx = 0;
  bool weighted = false;  // pps_weighted_pred_flag for a P slice, pps_weighted_bipred_flag for a B slice
  PredWeightTable weights;

  int slice_qp_y = 0;
  ChromaQpOffsets chroma_qp_offset{};  // the PPS's and the slice's, summed
  bool cu_chroma_qp_offset_enabled_flag = false;
  bool sao_luma_used_flag = false, sao_chroma_used_flag = false;
  Deblocking deblocking;
  bool dep_quant_used_flag = false;
  bool sign_data_hiding_used_flag = false;
  bool ts_residual_coding_disabled_flag = false;
  int ts_residual_coding_rice_idx = 1;  // sh_ts_residual_coding_rice_idx_minus1 + 1
  bool reverse_last_sig_coeff_flag = false;
  std::vector<uint64_t> entry_point_offsets;  // each from the one before, in escaped bytes; empty where not coded
};

// Reads what follows the picture header, or the flag that says there is none, up to the slice data.
SliceHeader parse_slice_header(BitReader& reader, NalType nal_type, const PictureHeader& picture,
                               bool picture_header_in_slice_header);

}  // namespace warpdec::vvc
