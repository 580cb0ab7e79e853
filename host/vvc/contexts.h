// H.266's probability model (9.3.2.2, 9.3.4.3.2) and its context variables.
#pragma once

#include <cstdint>

#include "bitstream/cabac.h"

namespace warpdec::vvc {

// Two estimates of the chance of a one, of 10 and 14 bits, that adapt at different rates.
struct alignas(8) Context {
  uint16_t fast, slow;
  uint8_t fast_shift, slow_shift;
  // These follow from the estimates. Keeping them takes their derivation off the path to the next bin.
  uint8_t lps_chance;
  int8_t mps;  // all ones for a one

  [[gnu::always_inline]] void set_estimates(uint32_t new_fast, uint32_t new_slow) {
    fast = new_fast;
    slow = new_slow;
    const uint32_t state = new_slow + 16 * new_fast;
    const uint32_t likely = -(state >> 14);
    lps_chance = ((state ^ likely) >> 9) & 31;
    mps = static_cast<int8_t>(likely);
  }

  // ivlLpsRange.
  [[nodiscard, gnu::always_inline]] uint32_t lps_range(uint32_t range) const {
    return (((range >> 5) * lps_chance) >> 1) + 4;
  }

  // `one` is all ones after a one, else 0.
  [[gnu::always_inline]] void adapt(uint32_t one) {
    const auto next = [one](uint32_t estimate, uint32_t most, int shift) {
      return estimate - (estimate >> shift) + ((one & most) >> shift);
    };
    set_estimates(next(fast, 1023, fast_shift), next(slow, 16383, slow_shift));
  }
};

[[gnu::always_inline]] inline uint32_t decode_bin(ArithmeticDecoder& decoder, Context& context) {
  const uint32_t one = context.mps ^ decoder.split(context.lps_range(decoder.range()));
  context.adapt(one);
  return one & 1;
}

// For a bin that the caller branches on. The context adapts after the branch, so the processor does it on its guess of
// the bin; in a run of bins of one context, that takes half of the work off the chain from each to the next.
[[gnu::always_inline]] inline bool decode_branch(ArithmeticDecoder& decoder, Context& context) {
  if ((context.mps ^ decoder.split(context.lps_range(decoder.range()))) != 0) {
    context.adapt(~0U);
    return true;
  }
  context.adapt(0);
  return false;
}

// By syntax element, indexed by ctxInc.
struct Contexts {
  Context alf_ctb_flag[9];
  Context alf_use_aps_flag;
  Context alf_ctb_cc_cb_idc[3];
  Context alf_ctb_cc_cr_idc[3];
  Context alf_ctb_filter_alt_idx[2];
  Context sao_merge_flag;
  Context sao_type_idx;
  Context split_cu_flag[9];
  Context split_qt_flag[6];
  Context mtt_split_cu_vertical_flag[5];
  Context mtt_split_cu_binary_flag[4];
  Context mode_constraint_flag[2];
  Context cu_skip_flag[3];
  Context pred_mode_ibc_flag[3];
  Context pred_mode_flag[2];
  Context pred_mode_plt_flag;
  Context cu_act_enabled_flag;
  Context intra_bdpcm_luma_flag;
  Context intra_bdpcm_luma_dir_flag;
  Context intra_mip_flag[4];
  Context intra_luma_ref_idx[2];
  Context intra_subpartitions_mode_flag;
  Context intra_subpartitions_split_flag;
  Context intra_luma_mpm_flag;
  Context intra_luma_not_planar_flag[2];
  Context intra_bdpcm_chroma_flag;
  Context intra_bdpcm_chroma_dir_flag;
  Context cclm_mode_flag;
  Context cclm_mode_idx;
  Context intra_chroma_pred_mode;
  Context general_merge_flag;
  Context inter_pred_idc[6];
  Context inter_affine_flag[3];
  Context cu_affine_type_flag;
  Context sym_mvd_flag;
  Context ref_idx[2];
  Context mvp_flag;
  Context amvr_flag[2];
  Context amvr_precision_idx[3];
  Context bcw_idx;
  Context cu_coded_flag;
  Context cu_sbt_flag[2];
  Context cu_sbt_quad_flag;
  Context cu_sbt_horizontal_flag[3];
  Context cu_sbt_pos_flag;
  Context lfnst_idx[3];
  Context mts_idx[4];
  Context copy_above_palette_indices_flag;
  Context palette_transpose_flag;
  Context run_copy_flag[8];
  Context regular_merge_flag[2];
  Context mmvd_merge_flag;
  Context mmvd_cand_flag;
  Context mmvd_distance_idx;
  Context ciip_flag;
  Context merge_subblock_flag[3];
  Context merge_subblock_idx;
  Context merge_idx;
  Context abs_mvd_greater0_flag;
  Context abs_mvd_greater1_flag;
  Context tu_y_coded_flag[4];
  Context tu_cb_coded_flag[2];
  Context tu_cr_coded_flag[3];
  Context cu_qp_delta_abs[2];
  Context cu_chroma_qp_offset_flag;
  Context cu_chroma_qp_offset_idx;
  Context transform_skip_flag[2];
  Context tu_joint_cbcr_residual_flag[3];
  Context last_sig_coeff_x_prefix[23];
  Context last_sig_coeff_y_prefix[23];
  Context sb_coded_flag[7];
  Context sig_coeff_flag[63];
  Context par_level_flag[33];
  Context abs_level_gtx_flag[72];
  Context coeff_sign_flag[6];

  void initialise(int init_type, int slice_qp);
};

}  // namespace warpdec::vvc
