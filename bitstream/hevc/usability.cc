#include "bitstream/hevc/usability.h"

#include "bitstream/hevc/profile.h"
#include "bitstream/vui.h"

namespace warpdec::hevc {
namespace {

void skip_codes(BitReader& reader, int count) {
  for (int i = 0; i < count; ++i) reader.ue();
}

Ratio parse_timing(BitReader& reader) {
  const uint32_t units_in_tick = reader.bits(32);
  const uint32_t time_scale = reader.bits(32);
  if (reader.flag()) reader.ue();  // num_ticks_poc_diff_one_minus1
  return units_in_tick != 0 && time_scale != 0 ? Ratio{time_scale, units_in_tick} : Ratio{};
}

// E.2.2 and E.2.3.
void skip_hrd_parameters(BitReader& reader, int sub_layers) {
  int models = reader.flag() ? 1 : 0;  // NAL, then VCL
  models += reader.flag() ? 1 : 0;
  const bool sub_pictures = models != 0 && reader.flag();
  if (models != 0) reader.skip(sub_pictures ? 46 : 23);
  for (int layer = 0; layer < sub_layers; ++layer) {
    bool fixed_rate = reader.flag();
    if (!fixed_rate) fixed_rate = reader.flag();
    if (fixed_rate) reader.ue();  // elemental_duration_in_tc_minus1
    const bool low_delay = !fixed_rate && reader.flag();
    const int buffers = low_delay ? 1 : reader.ue(31, "cpb_cnt_minus1") + 1;
    for (int i = 0; i < models * buffers; ++i) {
      skip_codes(reader, sub_pictures ? 4 : 2);
      reader.skip(1);  // cbr_flag
    }
  }
}

}  // namespace

Vps parse_vps(BitReader& reader) {
  Vps vps;
  vps.id = static_cast<int>(reader.bits(4));
  reader.skip(2);  // whether the base layer is internal and available
  vps.layers = static_cast<int>(reader.bits(6)) + 1;
  const int sub_layers = reader.bits(3, 6, "vps_max_sub_layers_minus1") + 1;
  reader.skip(17);  // nesting flag, reserved bits
  parse_profile_tier_level(reader, sub_layers);
  skip_codes(reader, 3 * (reader.flag() ? sub_layers : 1));
  const size_t layer_ids = reader.bits(6) + 1;
  reader.skip(layer_ids * reader.ue(1023, "vps_num_layer_sets_minus1"));
  if (reader.flag()) vps.picture_rate = parse_timing(reader);
  return vps;
}

void parse_vui(BitReader& reader, int sub_layers, VideoMetadata& metadata) {
  if (reader.flag()) metadata.sample_aspect = parse_sample_aspect(reader);
  if (reader.flag()) reader.skip(1);  // overscan
  if (reader.flag()) {
    reader.skip(3);  // video_format
    metadata.colour.full_range = reader.flag();
    if (reader.flag()) parse_colour_code_points(reader, metadata.colour);
  }
  if (reader.flag()) {
    const uint32_t location = reader.ue();
    metadata.colour.chroma_location = static_cast<uint8_t>(location <= 5 ? location : 0);
    reader.ue();  // that of the bottom field
  }
  reader.skip(1);  // neutral_chroma_indication_flag
  metadata.field = reader.flag();
  reader.skip(1);                            // frame_field_info_present_flag
  if (reader.flag()) skip_codes(reader, 4);  // the default display window
  if (reader.flag()) {
    metadata.picture_rate = parse_timing(reader);
    if (reader.flag()) skip_hrd_parameters(reader, sub_layers);
  }
  if (reader.flag()) {  // bitstream restrictions
    reader.skip(3);
    skip_codes(reader, 5);
  }
}

}  // namespace warpdec::hevc
