#include "host/vvc/stream_description.h"

#include <numeric>
#include <string>

#include "host/vvc/coded_picture.h"

namespace warpdec::vvc {
namespace {

Ratio picture_rate(const GeneralHrd& hrd, int ticks_per_picture) {
  const uint64_t units = uint64_t{hrd.num_units_in_tick} * (ticks_per_picture > 0 ? ticks_per_picture : 1);
  const uint64_t common = std::gcd(units, uint64_t{hrd.time_scale});
  if (units == 0 || hrd.time_scale == 0 || units / common > UINT32_MAX) {
    return {};
  }
  return {static_cast<uint32_t>(hrd.time_scale / common), static_cast<uint32_t>(units / common)};
}

}  // namespace

VideoMetadata describe_video(const Pps& pps, const OperatingPoint& point) {
  const Sps& sps = *pps.sps;
  const Window& window = pps.conformance_window;
  VideoMetadata metadata;
  metadata.crop = {window.left * sps.sub_width_c(), window.right * sps.sub_width_c(), window.top * sps.sub_height_c(),
                   window.bottom * sps.sub_height_c()};
  metadata.colour = sps.colour;
  metadata.sample_aspect = sps.sample_aspect;
  metadata.picture_rate = sps.hrd.time_scale == 0 && point.vps() != nullptr
                              ? picture_rate(point.vps()->hrd, point.vps()->ticks_per_picture)
                              : picture_rate(sps.hrd, sps.ticks_per_picture);
  metadata.field = sps.field_seq_flag;
  metadata.structure_message = StructureMessage::kFrameFieldInformation;
  return metadata;
}

StreamInfo describe_stream(const Pps& pps, const OperatingPoint& point, const VideoMetadata& metadata) {
  const ProfileTierLevel& profile = point.profile(*pps.sps);
  const char* name = profile_name(profile.profile_idc);
  StreamInfo info;
  info.codec = Codec::kVvc;
  info.format = frame_format(pps);
  info.metadata = metadata;
  info.profile = name != nullptr ? name : "profile " + std::to_string(profile.profile_idc);
  info.level = std::to_string(profile.level_idc / 16) + "." + std::to_string(profile.level_idc % 16 / 3);
  info.high_tier = profile.tier_flag;
  info.temporal_layers = pps.sps->max_temporal_id + 1;
  if (const Vps* vps = point.vps()) {
    info.layers = static_cast<int>(vps->layers.size());
    info.output_layer_sets = static_cast<int>(vps->output_layer_sets.size());
  }
  return info;
}

}  // namespace warpdec::vvc
