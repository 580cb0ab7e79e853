#include "bitstream/hevc/usability.h"

#include "bitstream/vui.h"

namespace warpdec::hevc {
namespace {

void skip_codes(BitReader& reader, int count) {
  for (int i = 0; i < count; ++i) reader.ue();
}

}  // namespace

Ratio parse_timing(BitReader& reader) {
  const uint32_t units_in_tick = reader.bits(32);
  const uint32_t time_scale = reader.bits(32);
  if (reader.flag()) reader.ue();  // num_ticks_poc_diff_one_minus1
  return units_in_tick != 0 && time_scale != 0 ? Ratio{time_scale, units_in_tick} : Ratio{};
}

// E.2.2.
HrdKinds parse_hrd_kinds(BitReader& reader) {
  HrdKinds kinds;
  kinds.models = reader.flag() ? 1 : 0;
  kinds.models += reader.flag() ? 1 : 0;
  kinds.sub_pictures = kinds.models != 0 && reader.flag();
  if (kinds.models != 0) reader.skip(kinds.sub_pictures ? 46 : 23);
  return kinds;
}

// E.2.2 and E.2.3.
void skip_hrd_sub_layers(BitReader& reader, const HrdKinds& kinds, int sub_layers) {
  for (int layer = 0; layer < sub_layers; ++layer) {
    bool fixed_rate = reader.flag();
    if (!fixed_rate) fixed_rate = reader.flag();
    if (fixed_rate) reader.ue();  // elemental_duration_in_tc_minus1
    const bool low_delay = !fixed_rate && reader.flag();
    const int buffers = low_delay ? 1 : reader.ue(31, "cpb_cnt_minus1") + 1;
    for (int i = 0; i < kinds.models * buffers; ++i) {
      skip_codes(reader, kinds.sub_pictures ? 4 : 2);
      reader.skip(1);  // cbr_flag
    }
  }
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
  if (reader.flag()) metadata.structure_message = StructureMessage::kPictureTiming;  // frame_field_info_present_flag
  if (reader.flag()) skip_codes(reader, 4);                                          // the default display window
  if (reader.flag()) {
    metadata.picture_rate = parse_timing(reader);
    if (reader.flag()) skip_hrd_sub_layers(reader, parse_hrd_kinds(reader), sub_layers);
  }
  if (reader.flag()) {  // bitstream restrictions
    reader.skip(3);
    skip_codes(reader, 5);
  }
}

}  // namespace warpdec::hevc
