// HEVC's probability model, H.265 9.3.2.2 and 9.3.4.3.2.
#pragma once

#include <array>
#include <cstdint>

#include "bitstream/cabac.h"
#include "bitstream/hevc/slice_header.h"

namespace warpdec::hevc {

// The low byte is 2 * pStateIdx + valMps. The upper four bytes are that state's row of rangeTabLps, which takes a table
// look-up out of the chain of dependencies from one bin to the next.
enum class Context : uint64_t {};

// Entry 128 + s follows the more probable symbol in state s, and entry 128 + ~s the less probable one.
extern const std::array<Context, 256> kNextContext;

[[gnu::always_inline]] inline uint32_t decode_bin(ArithmeticDecoder& decoder, Context& context) {
  const auto word = static_cast<uint64_t>(context);
  const auto lps_range = static_cast<uint8_t>(word >> (decoder.range() >> 3 & 0x38));
  const auto outcome = static_cast<int32_t>(static_cast<uint32_t>(word) ^ decoder.split(lps_range));
  context = (kNextContext.data() + 128)[outcome];
  return outcome & 1;
}

// The contexts of the residual of luma, or of chroma.
struct ResidualContexts {
  static constexpr int kSkipSignificance = 27;  // the one that transform_skip_context_enabled_flag selects

  Context transform_skip, explicit_rdpcm, explicit_rdpcm_direction;
  std::array<Context, 15> last_x_prefix, last_y_prefix;
  std::array<Context, 2> coded_sub_block;
  std::array<Context, 28> significance;
  std::array<Context, 16> greater1;
  std::array<Context, 4> greater2;
  std::array<int, 2> rice_statistic;  // StatCoeff, for blocks with and without a transform
};

// All that WPP and dependent slices save and restore.
struct Contexts {
  Context sao_merge, sao_type;
  std::array<Context, 3> split_cu;
  Context transquant_bypass;
  std::array<Context, 3> skip;
  Context pred_mode;
  std::array<Context, 4> part_mode;
  Context prev_intra_luma_pred, intra_chroma_pred_mode;
  Context root_cbf, merge_flag, merge_idx;
  std::array<Context, 5> inter_pred_idc;
  std::array<Context, 2> ref_idx;
  Context mvp_flag, mvd_greater0, mvd_greater1;
  std::array<Context, 3> split_transform;
  std::array<Context, 2> cbf_luma;
  std::array<Context, 5> cbf_chroma;
  std::array<Context, 2> qp_delta;
  Context chroma_qp_offset_flag, chroma_qp_offset_idx;
  std::array<Context, 8> res_scale;
  std::array<Context, 2> res_scale_sign;
  std::array<ResidualContexts, 2> residual;
};

Contexts initial_contexts(const SliceHeader& slice);

}  // namespace warpdec::hevc
