// The structures that the VPS, the DCI and the SPS share: H.266 7.3.3 to 7.3.5.
#pragma once

#include <array>
#include <cstdint>

#include "bitstream/bit_reader.h"
#include "bitstream/vvc/nal_header.h"

namespace warpdec::vvc {

struct ProfileTierLevel {
  int profile_idc = 0;
  bool tier_flag = false;
  int level_idc = 0;  // 16 * major + 3 * minor
};

struct DpbLimits {
  int max_dec_pic_buffering = 16;
  int max_num_reorder_pics = 15;
  uint32_t max_latency_increase_plus1 = 0;
};
// By the highest temporal id that is decoded.
using DpbParameters = std::array<DpbLimits, kMaxSublayers>;

// general_timing_hrd_parameters()
struct GeneralHrd {
  uint32_t num_units_in_tick = 0, time_scale = 0;  // 0 where absent
  bool nal_hrd_params_present_flag = false;
  bool vcl_hrd_params_present_flag = false;
  bool du_hrd_params_present_flag = false;
  int cpb_count = 1;
};

ProfileTierLevel parse_profile_tier_level(BitReader& reader, bool profile_tier_present, int max_temporal_id);
DpbParameters parse_dpb_parameters(BitReader& reader, int max_temporal_id, bool sublayer_info);
GeneralHrd parse_general_hrd(BitReader& reader);
// ols_timing_hrd_parameters(). Returns the clock ticks between the pictures of the last sublayer, or 0 if they vary.
int parse_ols_hrd(BitReader& reader, const GeneralHrd& hrd, int first_temporal_id, int max_temporal_id);

// The profile's name in Annex A, or null for one that we do not know.
const char* profile_name(int profile_idc);

}  // namespace warpdec::vvc
