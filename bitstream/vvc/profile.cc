#include "bitstream/vvc/profile.h"

#include <algorithm>
#include <bit>

#include "bitstream/vvc/ref_pic_list.h"

namespace warpdec::vvc {
namespace {

// The constraints only promise what the stream does not use.
void skip_general_constraints_info(BitReader& reader) {
  constexpr int kVersion1Bits = 71;
  if (reader.flag()) {
    reader.skip(kVersion1Bits);
    reader.skip(reader.bits(8));
  }
  reader.skip_to_byte();
}

void skip_sublayer_hrd(BitReader& reader, const GeneralHrd& hrd) {
  const int rates_and_sizes = hrd.du_hrd_params_present_flag ? 4 : 2;
  for (int cpb = 0; cpb < hrd.cpb_count; ++cpb) {
    for (int i = 0; i < rates_and_sizes; ++i) {
      reader.ue();
    }
    reader.skip(1);  // cbr_flag
  }
}

}  // namespace

ProfileTierLevel parse_profile_tier_level(BitReader& reader, bool profile_tier_present, int max_temporal_id) {
  ProfileTierLevel profile;
  if (profile_tier_present) {
    profile.profile_idc = static_cast<int>(reader.bits(7));
    profile.tier_flag = reader.flag();
  }
  profile.level_idc = static_cast<int>(reader.bits(8));
  reader.skip(2);  // ptl_frame_only_constraint_flag, ptl_multilayer_enabled_flag
  if (profile_tier_present) {
    skip_general_constraints_info(reader);
  }
  const size_t sublayer_levels = std::popcount(reader.bits(max_temporal_id));
  reader.skip_to_byte();
  reader.skip(8 * sublayer_levels);
  if (profile_tier_present) {
    const size_t sub_profiles = reader.bits(8);
    reader.skip(32 * sub_profiles);
  }
  return profile;
}

DpbParameters parse_dpb_parameters(BitReader& reader, int max_temporal_id, bool sublayer_info) {
  DpbParameters dpb;
  for (int i = sublayer_info ? 0 : max_temporal_id; i <= max_temporal_id; ++i) {
    // An output layer set holds the pictures of all its layers.
    constexpr int kMaxPictures = kMaxDpbSize * (kMaxLayerId + 1);
    DpbLimits limits;
    limits.max_dec_pic_buffering = reader.ue(kMaxPictures - 1, "dpb_max_dec_pic_buffering_minus1") + 1;
    limits.max_num_reorder_pics = reader.ue(limits.max_dec_pic_buffering - 1, "dpb_max_num_reorder_pics");
    limits.max_latency_increase_plus1 = reader.ue();
    std::fill(dpb.begin() + (sublayer_info ? i : 0), dpb.end(), limits);
  }
  return dpb;
}

GeneralHrd parse_general_hrd(BitReader& reader) {
  GeneralHrd hrd;
  hrd.num_units_in_tick = reader.bits(32);
  hrd.time_scale = reader.bits(32);
  hrd.nal_hrd_params_present_flag = reader.flag();
  hrd.vcl_hrd_params_present_flag = reader.flag();
  if (hrd.nal_hrd_params_present_flag || hrd.vcl_hrd_params_present_flag) {
    reader.skip(1);  // general_same_pic_timing_in_all_ols_flag
    hrd.du_hrd_params_present_flag = reader.flag();
    reader.skip(hrd.du_hrd_params_present_flag ? 20 : 8);  // the tick divisor and the scales
    hrd.cpb_count = reader.ue(31, "hrd_cpb_cnt_minus1") + 1;
  }
  return hrd;
}

int parse_ols_hrd(BitReader& reader, const GeneralHrd& hrd, int first_temporal_id, int max_temporal_id) {
  const int hrd_types = (hrd.nal_hrd_params_present_flag ? 1 : 0) + (hrd.vcl_hrd_params_present_flag ? 1 : 0);
  int ticks = 0;
  for (int i = first_temporal_id; i <= max_temporal_id; ++i) {
    const bool fixed_pic_rate_general = reader.flag();
    const bool fixed_pic_rate = fixed_pic_rate_general || reader.flag();
    ticks = fixed_pic_rate ? reader.ue(2047, "elemental_duration_in_tc_minus1") + 1 : 0;
    if (!fixed_pic_rate && hrd_types > 0 && hrd.cpb_count == 1) {
      reader.skip(1);  // low_delay_hrd_flag
    }
    for (int type = 0; type < hrd_types; ++type) {
      skip_sublayer_hrd(reader, hrd);
    }
  }
  return ticks;
}

const char* profile_name(int profile_idc) {
  switch (profile_idc) {
    case 1: return "Main 10";
    case 65: return "Main 10 Still Picture";
    case 33: return "Main 10 4:4:4";
    case 97: return "Main 10 4:4:4 Still Picture";
    case 17: return "Multilayer Main 10";
    case 49: return "Multilayer Main 10 4:4:4";
    case 2: return "Main 12";
    case 10: return "Main 12 Intra";
    case 66: return "Main 12 Still Picture";
    case 34: return "Main 12 4:4:4";
    case 42: return "Main 12 4:4:4 Intra";
    case 98: return "Main 12 4:4:4 Still Picture";
    case 35: return "Main 16 4:4:4";
    case 43: return "Main 16 4:4:4 Intra";
    case 99: return "Main 16 4:4:4 Still Picture";
    default: return nullptr;
  }
}

}  // namespace warpdec::vvc
