#include "bitstream/demux/container_streams.h"

#include <cmath>
#include <cstring>
#include <numbers>
#include <optional>
#include <string_view>

#include "base/error.h"

extern "C" {
#include <libavcodec/codec_desc.h>
#include <libavformat/avformat.h>
#include <libavutil/mastering_display_metadata.h>
}

namespace warpdec {
namespace {

// Higher is better; 0 is no video.
int rank(const AVStream& stream) {
  const AVCodecID codec = stream.codecpar->codec_id;
  if (stream.codecpar->codec_type != AVMEDIA_TYPE_VIDEO || codec == AV_CODEC_ID_NONE ||
      (stream.disposition & AV_DISPOSITION_ATTACHED_PIC) != 0) {
    return 0;
  }
  const bool ours = codec == AV_CODEC_ID_VVC || codec == AV_CODEC_ID_HEVC;
  return 1 + (ours ? 2 : 0) + ((stream.disposition & AV_DISPOSITION_DEFAULT) != 0 ? 1 : 0);
}

Ratio to_ratio(AVRational value) {
  return value.num > 0 && value.den > 0 ? Ratio{static_cast<uint32_t>(value.num), static_cast<uint32_t>(value.den)}
                                        : Ratio{};
}

template <typename T>
std::optional<T> side_data(const AVCodecParameters& codec, AVPacketSideDataType type) {
  const AVPacketSideData* found = av_packet_side_data_get(codec.coded_side_data, codec.nb_coded_side_data, type);
  if (found == nullptr || found->size < sizeof(T)) {
    return std::nullopt;
  }
  T value;
  std::memcpy(&value, found->data, sizeof(T));
  return value;
}

// The matrix takes (x, y) to (m0 x + m3 y, m1 x + m4 y), with y pointing down.
Orientation to_orientation(const std::array<int32_t, 9>& matrix) {
  Orientation orientation;
  orientation.flip_horizontally = int64_t{matrix[0]} * matrix[4] < int64_t{matrix[1]} * matrix[3];
  const double sign = orientation.flip_horizontally ? -1 : 1;
  const double clockwise = std::atan2(sign * matrix[1], sign * matrix[0]) * 180 / std::numbers::pi;
  orientation.anticlockwise_degrees = static_cast<uint16_t>((360 - std::lround(clockwise)) % 360);
  return orientation;
}

uint32_t in_units(AVRational value, int64_t units_in_one) {
  return value.den > 0 ? static_cast<uint32_t>(av_rescale(value.num, units_in_one, value.den)) : 0;
}

MasteringDisplay to_mastering_display(const AVMasteringDisplayMetadata& source) {
  MasteringDisplay display;
  for (int axis = 0; axis < 2; ++axis) {
    for (int colour = 0; colour < 3; ++colour) {  // libavutil's order is red, green, blue
      display.primaries[colour][axis] = in_units(source.display_primaries[(colour + 1) % 3][axis], 50'000);
    }
    display.white_point[axis] = in_units(source.white_point[axis], 50'000);
  }
  display.max_luminance = in_units(source.max_luminance, 10'000);
  display.min_luminance = in_units(source.min_luminance, 10'000);
  return display;
}

VideoMetadata read_metadata(const AVStream& stream) {
  const AVCodecParameters& codec = *stream.codecpar;
  VideoMetadata metadata;
  metadata.colour.primaries = codec.color_primaries;
  metadata.colour.transfer = codec.color_trc;
  metadata.colour.matrix = codec.color_space;
  metadata.colour.full_range = codec.color_range == AVCOL_RANGE_JPEG;
  metadata.sample_aspect = to_ratio(stream.sample_aspect_ratio);
  metadata.picture_rate = to_ratio(stream.avg_frame_rate.num > 0 ? stream.avg_frame_rate : stream.r_frame_rate);
  if (const auto matrix = side_data<std::array<int32_t, 9>>(codec, AV_PKT_DATA_DISPLAYMATRIX)) {
    metadata.orientation = to_orientation(*matrix);
  }
  if (const auto display = side_data<AVMasteringDisplayMetadata>(codec, AV_PKT_DATA_MASTERING_DISPLAY_METADATA)) {
    metadata.mastering_display = to_mastering_display(*display);
  }
  if (const auto light = side_data<AVContentLightMetadata>(codec, AV_PKT_DATA_CONTENT_LIGHT_LEVEL)) {
    metadata.light_level = LightLevel{static_cast<uint16_t>(light->MaxCLL), static_cast<uint16_t>(light->MaxFALL)};
  }
  return metadata;
}

Codec require_our_codec(const AVStream& stream) {
  const AVCodecID codec = stream.codecpar->codec_id;
  if (stream.codecpar->codec_type != AVMEDIA_TYPE_VIDEO) {
    throw Error(ErrorKind::kUnreadable, "there is no video in stream " + std::to_string(stream.index));
  }
  if (codec != AV_CODEC_ID_VVC && codec != AV_CODEC_ID_HEVC) {
    const AVCodecDescriptor* descriptor = avcodec_descriptor_get(codec);
    const std::string name =
        descriptor != nullptr && descriptor->long_name != nullptr ? descriptor->long_name : avcodec_get_name(codec);
    throw Error(ErrorKind::kUnsupported, "the video is " + name.substr(0, name.find(" / ")) +
                                             ", and warpdec decodes only H.266/VVC and H.265/HEVC");
  }
  return codec == AV_CODEC_ID_VVC ? Codec::kVvc : Codec::kHevc;
}

}  // namespace

const AVStream* find_stream(const AVFormatContext& container, int stream_index) {
  const AVStream* best = nullptr;
  for (const AVStream* stream : std::span(container.streams, container.nb_streams)) {
    if (stream->index == stream_index) {
      return stream;
    }
    if (stream_index < 0 && rank(*stream) > (best != nullptr ? rank(*best) : 0)) {
      best = stream;
    }
  }
  return best;
}

ContainerInfo describe_stream(const AVFormatContext& container, const AVStream& stream) {
  ContainerInfo info;
  info.codec = require_our_codec(stream);
  const std::string_view names = container.iformat->name;
  info.name = names.starts_with("mov,") ? "mp4" : names.substr(0, names.find(','));
  info.stream_index = stream.index;
  info.time_base = to_ratio(stream.time_base);
  if (stream.duration > 0) {
    info.seconds = static_cast<double>(stream.duration) * av_q2d(stream.time_base);
  } else if (container.duration > 0) {
    info.seconds = static_cast<double>(container.duration) / AV_TIME_BASE;
  }
  info.frames = stream.nb_frames;
  info.bit_rate = stream.codecpar->bit_rate;
  info.metadata = read_metadata(stream);
  return info;
}

}  // namespace warpdec
