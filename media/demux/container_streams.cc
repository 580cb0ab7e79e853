#include "media/demux/container_streams.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <numbers>
#include <optional>
#include <string_view>

#include "base/error.h"
#include "media/libav.h"

extern "C" {
#include <libavutil/dovi_meta.h>
#include <libavutil/intreadwrite.h>
#include <libavutil/mastering_display_metadata.h>
}

namespace warpdec {
namespace {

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
void set_orientation(const std::array<int32_t, 9>& matrix, warpdec_display& display) {
  display.mirrored = int64_t{matrix[0]} * matrix[4] < int64_t{matrix[1]} * matrix[3] ? 1 : 0;
  const double sign = display.mirrored != 0 ? -1 : 1;
  const double clockwise = std::atan2(sign * matrix[1], sign * matrix[0]) * 180 / std::numbers::pi;
  display.rotation = static_cast<uint16_t>((360 - std::lround(clockwise)) % 360);
}

uint32_t in_units(AVRational value, int64_t units_in_one) {
  return value.den > 0 ? static_cast<uint32_t>(av_rescale(value.num, units_in_one, value.den)) : 0;
}

// Four little-endian words: top, bottom, left, right.
Crop to_crop(const std::array<uint8_t, 16>& words) {
  constexpr uint32_t kBeyondAnyPicture = 1 << 20;
  const auto side = [&](size_t at) {
    return static_cast<int32_t>(std::min<uint32_t>(AV_RL32(&words[4 * at]), kBeyondAnyPicture));
  };
  return {side(2), side(3), side(0), side(1)};
}

ContainerDisplay read_display(const AVStream& stream) {
  const AVCodecParameters& codec = *stream.codecpar;
  ContainerDisplay display;
  warpdec_display& said = display.said;
  said.primaries = codec.color_primaries;
  said.transfer = codec.color_trc;
  said.matrix = codec.color_space;
  said.full_range = codec.color_range == AVCOL_RANGE_JPEG ? 1 : 0;
  display.states_range = codec.color_range != AVCOL_RANGE_UNSPECIFIED;
  const Ratio aspect = to_ratio(stream.sample_aspect_ratio);
  said.sample_aspect = {aspect.numerator, aspect.denominator};
  if (const auto matrix = side_data<std::array<int32_t, 9>>(codec, AV_PKT_DATA_DISPLAYMATRIX)) {
    set_orientation(*matrix, said);
  }
  if (const auto mastering = side_data<AVMasteringDisplayMetadata>(codec, AV_PKT_DATA_MASTERING_DISPLAY_METADATA)) {
    set_mastering_display(*mastering, said);
  }
  if (const auto light = side_data<AVContentLightMetadata>(codec, AV_PKT_DATA_CONTENT_LIGHT_LEVEL)) {
    set_light_level(*light, said);
  }
  if (const auto words = side_data<std::array<uint8_t, 16>>(codec, AV_PKT_DATA_FRAME_CROPPING)) {
    display.width = std::max(codec.width, 0);
    display.height = std::max(codec.height, 0);
    display.crop = to_crop(*words);
  }
  // The record grows with libavutil, but begins with its version's two bytes and the profile.
  const auto dolby_vision = side_data<std::array<uint8_t, 3>>(codec, AV_PKT_DATA_DOVI_CONF);
  display.dolby_vision_5 = dolby_vision && (*dolby_vision)[offsetof(AVDOVIDecoderConfigurationRecord, dv_profile)] == 5;
  return display;
}

// libavformat's average is of all samples, also those that an edit list hides, which may last any time.
bool averages_the_shown(AVStream& stream) {
  constexpr double kTolerance = 0.005;
  const int entries = avformat_index_get_entries_count(&stream);
  int shown = 0;
  for (int at = 0; at < entries; ++at) {
    shown += (avformat_index_get_entry(&stream, at)->flags & AVINDEX_DISCARD_FRAME) == 0 ? 1 : 0;
  }
  const double expected =
      static_cast<double>(stream.duration) * av_q2d(stream.time_base) * av_q2d(stream.avg_frame_rate);
  return shown > 0 && shown == stream.nb_frames && std::abs(expected - shown) <= kTolerance * shown;
}

ContainerClock read_clock(const AVFormatContext& container, AVStream& stream, std::string_view name) {
  ContainerClock clock;
  if ((container.iformat->flags & AVFMT_NOTIMESTAMPS) != 0) return clock;  // a bare stream, whose rate is a default
  clock.time_base = to_ratio(stream.time_base);
  clock.rate = to_ratio(stream.avg_frame_rate.num > 0 ? stream.avg_frame_rate : stream.r_frame_rate);
  clock.rate_is_average = name == "mp4" && is_known(clock.rate) && averages_the_shown(stream);
  clock.may_jump = (container.iformat->flags & AVFMT_TS_DISCONT) != 0 || name == "rtsp" || name == "sdp";
  clock.has_only_decoding_times = name == "avi" || name == "asf";
  clock.durations_in_decoding_order = name == "mp4";
  return clock;
}

StreamCodec require_video(const AVStream& stream) {
  if (stream.codecpar->codec_type != AVMEDIA_TYPE_VIDEO) {
    throw Error(ErrorKind::kUnreadable, "there is no video in stream " + std::to_string(stream.index));
  }
  if (const std::optional<Codec> ours = codec_of(stream)) return {ours, nullptr};
  libav::Owned<AVCodecParameters> copy(libav::not_null(avcodec_parameters_alloc()));
  if (avcodec_parameters_copy(copy.get(), stream.codecpar) < 0) throw std::bad_alloc();
  return {std::nullopt, std::move(copy)};
}

}  // namespace

void set_mastering_display(const AVMasteringDisplayMetadata& source, warpdec_display& display) {
  for (int axis = 0; axis < 2; ++axis) {
    for (int colour = 0; colour < 3; ++colour) {
      display.mastering_primaries[colour][axis] = in_units(source.display_primaries[colour][axis], 50'000);
    }
    display.mastering_white_point[axis] = in_units(source.white_point[axis], 50'000);
  }
  display.mastering_max_luminance = in_units(source.max_luminance, 10'000);
  display.mastering_min_luminance = in_units(source.min_luminance, 10'000);
}

void set_light_level(const AVContentLightMetadata& source, warpdec_display& display) {
  display.max_content_light = static_cast<uint16_t>(source.MaxCLL);
  display.max_frame_average_light = static_cast<uint16_t>(source.MaxFALL);
}

std::optional<Codec> codec_of(const AVStream& stream) {
  switch (stream.codecpar->codec_id) {
    case AV_CODEC_ID_VVC: return Codec::kVvc;
    case AV_CODEC_ID_HEVC: return Codec::kHevc;
    default: return std::nullopt;
  }
}

ContainerInfo describe_container(const AVFormatContext& container, AVStream& stream) {
  ContainerInfo info;
  info.codec = require_video(stream);
  const std::string_view names = container.iformat->name;
  if (names.ends_with("_pipe")) {  // or a batch would take the photos in its folders for videos
    throw Error(ErrorKind::kUnsupported, std::string("it is a still image (") +
                                             avcodec_get_name(stream.codecpar->codec_id) +
                                             "), and neither a video nor a HEIF photo");
  }
  info.name = names.starts_with("mov,") ? "mp4" : names.substr(0, names.find(','));
  info.stream_index = stream.index;
  info.clock = read_clock(container, stream, info.name);
  if (stream.duration > 0) {
    info.seconds = static_cast<double>(stream.duration) * av_q2d(stream.time_base);
  } else if (container.duration > 0) {
    info.seconds = static_cast<double>(container.duration) / AV_TIME_BASE;
  }
  // AVI counts ticks of its clock as frames, and fills those between two pictures with empty ones.
  info.frames = info.name == "avi" ? avformat_index_get_entries_count(&stream) : stream.nb_frames;
  info.bit_rate = stream.codecpar->bit_rate;
  info.display = read_display(stream);
  return info;
}

}  // namespace warpdec
