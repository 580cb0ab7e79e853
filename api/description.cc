#include "api/description.h"

#include <string>

#include "api/boundary.h"
#include "api/internal.h"
#include "base/codec_switch.h"

namespace warpdec::api {
namespace {

warpdec_codec to_public(Codec codec) {
  switch (codec) {
    case Codec::kVvc: return WARPDEC_CODEC_VVC;
    case Codec::kHevc: return WARPDEC_CODEC_HEVC;
  }
  fail_unknown_codec();
}

void set_mastering_display(const MasteringDisplay& source, warpdec_display& display) {
  for (int axis = 0; axis < 2; ++axis) {
    for (int colour = 0; colour < 3; ++colour) {  // the SEI message has green first
      display.mastering_primaries[colour][axis] = source.primaries[(colour + 2) % 3][axis];
    }
    display.mastering_white_point[axis] = source.white_point[axis];
  }
  display.mastering_max_luminance = source.max_luminance;
  display.mastering_min_luminance = source.min_luminance;
}

}  // namespace

warpdec_format to_public(const FrameFormat& format, const Crop& crop) {
  return {format.width - crop.left - crop.right,
          format.height - crop.top - crop.bottom,
          static_cast<uint8_t>(format.chroma),
          format.luma_depth,
          format.chroma_depth,
          static_cast<uint8_t>(format.sample_bytes())};
}

warpdec_display to_display(const VideoMetadata& metadata) {
  warpdec_display display{};
  display.primaries = metadata.colour.primaries;
  display.transfer = metadata.colour.transfer;
  display.matrix = metadata.colour.matrix;
  display.full_range = metadata.colour.full_range ? 1 : 0;
  display.chroma_location = metadata.colour.chroma_location;
  // A vertical flip is a horizontal one and half a turn.
  const Orientation& orientation = metadata.orientation;
  display.mirrored = orientation.flip_horizontally != orientation.flip_vertically ? 1 : 0;
  display.rotation = (orientation.anticlockwise_degrees + (orientation.flip_vertically ? 180 : 0)) % 360;
  display.sample_aspect = {metadata.sample_aspect.numerator, metadata.sample_aspect.denominator};
  if (metadata.mastering_display) {
    set_mastering_display(*metadata.mastering_display, display);
  }
  if (metadata.light_level) {
    display.max_content_light = metadata.light_level->max_content;
    display.max_frame_average_light = metadata.light_level->max_frame_average;
  }
  return display;
}

warpdec_stream_info to_public(const StreamInfo& stream) {
  warpdec_stream_info info{};
  info.codec = to_public(stream.codec);
  copy_text(info.codec == WARPDEC_CODEC_VVC ? "vvc" : "hevc", info.codec_name);
  copy_text("warpdec", info.decoder);
  info.format = to_public(stream.format, stream.metadata.crop);
  info.display = to_display(stream.metadata);
  info.frame_rate = {stream.metadata.picture_rate.numerator, stream.metadata.picture_rate.denominator};
  copy_text(stream.profile, info.profile);
  copy_text(stream.level, info.level);
  info.high_tier = stream.high_tier ? 1 : 0;
  info.layers = stream.layers;
  info.temporal_layers = stream.temporal_layers;
  info.layer_sets = stream.output_layer_sets;
  info.views = stream.views;
  info.left_view_plus1 = stream.left_view + 1;
  if (stream.has_alpha) info.alpha = stream.premultiplied ? WARPDEC_ALPHA_PREMULTIPLIED : WARPDEC_ALPHA_STRAIGHT;
  info.reorder_depth = stream.reorder_depth;
  std::string left_out;
  for (const std::string& part : stream.left_out) {
    left_out.append(left_out.empty() ? "" : ", ").append(part);
  }
  copy_text(left_out, info.left_out);
  if (stream.dolby_vision_5) copy_text(kDolbyVision5Warning, info.colour_warning);
  return info;
}

}  // namespace warpdec::api
