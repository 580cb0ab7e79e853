#include "host/vvc/contexts.h"

#include <algorithm>
#include <array>
#include <cstddef>

namespace warpdec::vvc {
namespace {

// Takes initValue for each of the three initTypes, then shiftIdx.
struct Setter {
  int init_type;
  int qp;

  [[gnu::noinline]] void set(Context& context, std::array<uint8_t, 3> values, int shift_index) const {
    const int slope = (values[init_type] >> 3) - 4;
    const int offset = (values[init_type] & 7) * 18 + 1;
    const int state = std::clamp(((slope * (qp - 16)) >> 1) + offset, 1, 127);
    context.set_estimates(state << 3, state << 7);
    context.fast_shift = (shift_index >> 2) + 2;
    context.slow_shift = (shift_index & 3) + 3 + context.fast_shift;
  }

  template <size_t N>
  void set(Context (&contexts)[N], const uint8_t (&type0)[N], const uint8_t (&type1)[N], const uint8_t (&type2)[N],
           const uint8_t (&shifts)[N]) const {
    for (size_t i = 0; i < N; ++i) set(contexts[i], {type0[i], type1[i], type2[i]}, shifts[i]);
  }
};

void set_prediction_contexts(const Setter& setter, Contexts& all) {
  setter.set(all.alf_ctb_flag, {62, 39, 39, 54, 39, 39, 31, 39, 39}, {13, 23, 46, 4, 61, 54, 19, 46, 54},
             {33, 52, 46, 25, 61, 54, 25, 61, 54}, {0, 0, 0, 4, 0, 0, 1, 0, 0});
  setter.set(all.alf_use_aps_flag, {46, 46, 46}, 0);
  setter.set(all.alf_ctb_cc_cb_idc, {18, 30, 31}, {18, 21, 38}, {25, 35, 38}, {4, 1, 4});
  setter.set(all.alf_ctb_cc_cr_idc, {18, 30, 31}, {18, 21, 38}, {25, 28, 38}, {4, 1, 4});
  setter.set(all.alf_ctb_filter_alt_idx, {11, 11}, {20, 12}, {11, 26}, {0, 0});
  setter.set(all.sao_merge_flag, {60, 60, 2}, 0);
  setter.set(all.sao_type_idx, {13, 5, 2}, 4);
  setter.set(all.split_cu_flag, {19, 28, 38, 27, 29, 38, 20, 30, 31}, {11, 35, 53, 12, 6, 30, 13, 15, 31},
             {18, 27, 15, 18, 28, 45, 26, 7, 23}, {12, 13, 8, 8, 13, 12, 5, 9, 9});
  setter.set(all.split_qt_flag, {27, 6, 15, 25, 19, 37}, {20, 14, 23, 18, 19, 6}, {26, 36, 38, 18, 34, 21},
             {0, 8, 8, 12, 12, 8});
  setter.set(all.mtt_split_cu_vertical_flag, {43, 42, 29, 27, 44}, {43, 35, 37, 34, 52}, {43, 42, 37, 42, 44},
             {9, 8, 9, 8, 5});
  setter.set(all.mtt_split_cu_binary_flag, {36, 45, 36, 45}, {43, 37, 21, 22}, {28, 29, 28, 29}, {12, 13, 12, 13});
  setter.set(all.mode_constraint_flag, {35, 35}, {25, 12}, {25, 20}, {1, 0});
  setter.set(all.cu_skip_flag, {0, 26, 28}, {57, 59, 45}, {57, 60, 46}, {5, 4, 8});
  setter.set(all.pred_mode_ibc_flag, {17, 42, 36}, {0, 57, 44}, {0, 43, 45}, {1, 5, 8});
  setter.set(all.pred_mode_flag, {35, 35}, {40, 35}, {40, 35}, {5, 1});
  setter.set(all.pred_mode_plt_flag, {25, 0, 17}, 1);
  setter.set(all.cu_act_enabled_flag, {52, 46, 46}, 1);
  setter.set(all.intra_bdpcm_luma_flag, {19, 40, 19}, 1);
  setter.set(all.intra_bdpcm_luma_dir_flag, {35, 36, 21}, 4);
  setter.set(all.intra_mip_flag, {33, 49, 50, 25}, {41, 57, 58, 26}, {56, 57, 50, 26}, {9, 10, 9, 6});
  setter.set(all.intra_luma_ref_idx, {25, 60}, {25, 58}, {25, 59}, {5, 8});
  setter.set(all.intra_subpartitions_mode_flag, {33, 33, 33}, 9);
  setter.set(all.intra_subpartitions_split_flag, {43, 36, 43}, 2);
  setter.set(all.intra_luma_mpm_flag, {45, 36, 44}, 6);
  setter.set(all.intra_luma_not_planar_flag, {13, 28}, {12, 20}, {13, 6}, {1, 5});
  setter.set(all.intra_bdpcm_chroma_flag, {1, 0, 0}, 1);
  setter.set(all.intra_bdpcm_chroma_dir_flag, {27, 13, 28}, 0);
  setter.set(all.cclm_mode_flag, {59, 34, 26}, 4);
  setter.set(all.cclm_mode_idx, {27, 27, 27}, 9);
  setter.set(all.intra_chroma_pred_mode, {34, 25, 25}, 5);
  setter.set(all.general_merge_flag, {26, 21, 6}, 4);
  setter.set(all.inter_pred_idc, {35, 35, 35, 35, 35, 35}, {7, 6, 5, 12, 4, 40}, {14, 13, 5, 4, 3, 40},
             {0, 0, 1, 4, 4, 0});
  setter.set(all.inter_affine_flag, {35, 35, 35}, {12, 13, 14}, {19, 13, 6}, {4, 0, 0});
  setter.set(all.cu_affine_type_flag, {35, 35, 35}, 4);
  setter.set(all.sym_mvd_flag, {35, 28, 28}, 5);
  setter.set(all.ref_idx, {35, 35}, {20, 35}, {5, 35}, {0, 4});
  setter.set(all.mvp_flag, {42, 34, 34}, 12);
  setter.set(all.amvr_flag, {35, 35}, {59, 58}, {59, 50}, {0, 0});
  setter.set(all.amvr_precision_idx, {35, 34, 35}, {60, 48, 60}, {38, 26, 60}, {4, 5, 0});
  setter.set(all.bcw_idx, {35, 4, 5}, 1);
  setter.set(all.cu_coded_flag, {6, 5, 12}, 4);
  setter.set(all.cu_sbt_flag, {35, 35}, {56, 57}, {41, 57}, {1, 5});
  setter.set(all.cu_sbt_quad_flag, {35, 42, 42}, 10);
  setter.set(all.cu_sbt_horizontal_flag, {35, 35, 35}, {20, 43, 12}, {35, 51, 27}, {8, 4, 1});
  setter.set(all.cu_sbt_pos_flag, {35, 28, 28}, 13);
  setter.set(all.lfnst_idx, {28, 52, 42}, {37, 45, 27}, {52, 37, 27}, {9, 9, 10});
  setter.set(all.mts_idx, {29, 0, 28, 0}, {45, 40, 27, 0}, {45, 25, 27, 0}, {8, 0, 9, 0});
  setter.set(all.copy_above_palette_indices_flag, {42, 59, 50}, 9);
  setter.set(all.palette_transpose_flag, {42, 42, 35}, 5);
  setter.set(all.run_copy_flag, {50, 37, 45, 30, 46, 45, 38, 46}, {51, 30, 30, 38, 23, 38, 53, 46},
             {58, 45, 45, 30, 38, 45, 38, 46}, {9, 6, 9, 10, 5, 0, 9, 5});
  setter.set(all.regular_merge_flag, {35, 35}, {38, 7}, {46, 15}, {5, 5});
  setter.set(all.mmvd_merge_flag, {35, 26, 25}, 4);
  setter.set(all.mmvd_cand_flag, {35, 43, 43}, 10);
  setter.set(all.mmvd_distance_idx, {35, 60, 59}, 0);
  setter.set(all.ciip_flag, {35, 57, 57}, 1);
  setter.set(all.merge_subblock_flag, {35, 35, 35}, {48, 57, 44}, {25, 58, 45}, {4, 4, 4});
  setter.set(all.merge_subblock_idx, {35, 5, 4}, 0);
  setter.set(all.merge_idx, {34, 20, 18}, 4);
  setter.set(all.abs_mvd_greater0_flag, {14, 44, 51}, 9);
  setter.set(all.abs_mvd_greater1_flag, {45, 43, 36}, 5);
}

void set_residual_contexts(const Setter& setter, Contexts& all) {
  setter.set(all.tu_y_coded_flag, {15, 12, 5, 7}, {23, 5, 20, 7}, {15, 6, 5, 14}, {5, 1, 8, 9});
  setter.set(all.tu_cb_coded_flag, {12, 21}, {25, 28}, {25, 37}, {5, 0});
  setter.set(all.tu_cr_coded_flag, {33, 28, 36}, {25, 29, 45}, {9, 36, 45}, {2, 1, 0});
  setter.set(all.cu_qp_delta_abs, {35, 35}, {35, 35}, {35, 35}, {8, 8});
  setter.set(all.cu_chroma_qp_offset_flag, {35, 35, 35}, 8);
  setter.set(all.cu_chroma_qp_offset_idx, {35, 35, 35}, 8);
  setter.set(all.transform_skip_flag, {25, 9}, {25, 9}, {25, 17}, {1, 1});
  setter.set(all.tu_joint_cbcr_residual_flag, {12, 21, 35}, {27, 36, 45}, {42, 43, 52}, {1, 1, 0});
  setter.set(all.last_sig_coeff_x_prefix,
             {13, 5, 4, 21, 14, 4, 6, 14, 21, 11, 14, 7, 14, 5, 11, 21, 30, 22, 13, 42, 12, 4, 3},
             {6, 13, 12, 6, 6, 12, 14, 14, 13, 12, 29, 7, 6, 13, 36, 28, 14, 13, 5, 26, 12, 4, 18},
             {6, 6, 12, 14, 6, 4, 14, 7, 6, 4, 29, 7, 6, 6, 12, 28, 7, 13, 13, 35, 19, 5, 4},
             {8, 5, 4, 5, 4, 4, 5, 4, 1, 0, 4, 1, 0, 0, 0, 0, 1, 0, 0, 0, 5, 4, 4});
  setter.set(all.last_sig_coeff_y_prefix,
             {13, 5, 4, 6, 13, 11, 14, 6, 5, 3, 14, 22, 6, 4, 3, 6, 22, 29, 20, 34, 12, 4, 3},
             {5, 5, 12, 6, 6, 4, 6, 14, 5, 12, 14, 7, 13, 5, 13, 21, 14, 20, 12, 34, 11, 4, 18},
             {5, 5, 20, 13, 13, 19, 21, 6, 12, 12, 14, 14, 5, 4, 12, 13, 7, 13, 12, 41, 11, 5, 27},
             {8, 5, 8, 5, 5, 4, 5, 5, 4, 0, 5, 4, 1, 0, 0, 1, 4, 0, 0, 0, 6, 5, 5});
  setter.set(all.sb_coded_flag, {18, 31, 25, 15, 18, 20, 38}, {25, 30, 25, 45, 18, 12, 29},
             {25, 45, 25, 14, 18, 35, 45}, {8, 5, 5, 8, 5, 8, 8});
  setter.set(all.sig_coeff_flag, {25, 19, 28, 14, 25, 20, 29, 30, 19, 37, 30, 38, 11, 38, 46, 54, 27, 39, 39, 39, 44,
                                  39, 39, 39, 18, 39, 39, 39, 27, 39, 39, 39, 0,  39, 39, 39, 25, 27, 28, 37, 34, 53,
                                  53, 46, 19, 46, 38, 39, 52, 39, 39, 39, 11, 39, 39, 39, 19, 39, 39, 39, 25, 28, 38},
             {17, 41, 42, 29, 25, 49, 43, 37, 33, 58, 51, 30, 19, 38, 38, 46, 34, 54, 54, 39, 6,
              39, 39, 39, 19, 39, 54, 39, 19, 39, 39, 39, 56, 39, 39, 39, 17, 34, 35, 21, 41, 59,
              60, 38, 35, 45, 53, 54, 44, 39, 39, 39, 34, 38, 62, 39, 26, 39, 39, 39, 40, 35, 44},
             {17, 41, 49, 36, 1,  49, 50, 37, 48, 51, 58, 45, 26, 45, 53, 46, 49, 54, 61, 39, 35,
              39, 39, 39, 19, 54, 39, 39, 50, 39, 39, 39, 0,  39, 39, 39, 9,  49, 50, 36, 48, 59,
              59, 38, 34, 45, 38, 31, 58, 39, 39, 39, 34, 38, 54, 39, 41, 39, 39, 39, 25, 50, 37},
             {12, 9, 9, 10, 9,  9,  9, 10, 8, 8, 8, 10, 9, 13, 8,  8, 8, 8, 8, 5, 8, 0, 0, 0, 8, 8, 8, 8, 8,  0,  4, 4,
              0,  0, 0, 0,  12, 12, 9, 13, 4, 5, 8, 9,  8, 12, 12, 8, 4, 0, 0, 0, 8, 8, 8, 8, 4, 0, 0, 0, 13, 13, 8});
  setter.set(all.par_level_flag, {33, 25, 18, 26, 34, 27, 25, 26, 19, 42, 35, 33, 19, 27, 35, 35, 34,
                                  42, 20, 43, 20, 33, 25, 26, 42, 19, 27, 26, 50, 35, 20, 43, 11},
             {18, 17, 33, 18, 26, 42, 25, 33, 26, 42, 27, 25, 34, 42, 42, 35, 26,
              27, 42, 20, 20, 25, 25, 26, 11, 19, 27, 33, 42, 35, 35, 43, 3},
             {33, 40, 25, 41, 26, 42, 25, 33, 26, 34, 27, 25, 41, 42, 42, 35, 33,
              27, 35, 42, 43, 33, 25, 26, 34, 19, 27, 33, 42, 43, 35, 43, 11},
             {8,  9,  12, 13, 13, 13, 10, 13, 13, 13, 13, 13, 13, 13, 13, 13, 10,
              13, 13, 13, 13, 8,  12, 12, 12, 13, 13, 13, 13, 13, 13, 13, 6});
  setter.set(all.abs_level_gtx_flag,
             {25, 25, 11, 27, 20, 21, 33, 12, 28, 21, 22, 34, 28, 29, 29, 30, 36, 29, 45, 30, 23, 40, 33, 27,
              28, 21, 37, 36, 37, 45, 38, 46, 25, 1,  40, 25, 33, 11, 17, 25, 25, 18, 4,  17, 33, 26, 19, 13,
              33, 19, 20, 28, 22, 40, 9,  25, 18, 26, 35, 25, 26, 35, 28, 37, 11, 5,  5,  14, 10, 3,  3,  3},
             {0,  17, 26, 19, 35, 21, 25, 34, 20, 28, 29, 33, 27, 28, 29, 22, 34, 28, 44, 37, 38, 0,  25, 19,
              20, 13, 14, 57, 44, 30, 30, 23, 17, 0,  1,  17, 25, 18, 0,  9,  25, 33, 34, 9,  25, 18, 26, 20,
              25, 18, 19, 27, 29, 17, 9,  25, 10, 18, 4,  17, 33, 19, 20, 29, 18, 11, 4,  28, 2,  10, 3,  3},
             {0,  0,  33, 34, 35, 21, 25, 34, 35, 28, 29, 40, 42, 43, 29, 30, 49, 36, 37, 45, 38, 0,  40, 34,
              43, 36, 37, 57, 52, 45, 38, 46, 25, 0,  0,  17, 25, 26, 0,  9,  25, 33, 19, 0,  25, 33, 26, 20,
              25, 33, 27, 35, 22, 25, 1,  25, 33, 26, 12, 25, 33, 27, 28, 37, 19, 11, 4,  6,  3,  4,  4,  5},
             {9,  5,  10, 13, 13, 10, 9, 10, 13, 13, 13, 9, 10, 10, 10, 13, 8,  9,  10, 10, 13, 8, 8, 9,
              12, 12, 10, 5,  9,  9,  9, 13, 1,  5,  9,  9, 9,  6,  5,  9,  10, 10, 9,  9,  9,  9, 9, 9,
              6,  8,  9,  9,  10, 1,  5, 8,  8,  9,  6,  6, 9,  8,  8,  9,  4,  2,  1,  6,  1,  1, 1, 1});
  setter.set(all.coeff_sign_flag, {12, 17, 46, 28, 25, 46}, {5, 10, 53, 43, 25, 46}, {35, 25, 46, 28, 33, 38},
             {1, 4, 4, 5, 8, 8});
}

}  // namespace

void Contexts::initialise(int init_type, int slice_qp) {
  const Setter setter{init_type, std::clamp(slice_qp, 0, 63)};
  set_prediction_contexts(setter, *this);
  set_residual_contexts(setter, *this);
}

}  // namespace warpdec::vvc
