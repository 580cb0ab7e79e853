#include "transcode/video/encoder_choice.h"

#include <algorithm>
#include <array>
#include <string_view>

#include "transcode/video/pixel_formats.h"

namespace warpdec::transcode {
namespace {

constexpr std::array kForBrowsers = {"h264_nvenc", "libx264", "libopenh264", "libsvtav1", "libvpx-vp9"};

// Of a format's encoders these come first. Any others follow in libavcodec's order.
struct Preference {
  AVCodecID format;
  std::array<const char*, 3> encoders;
};
constexpr std::array<Preference, 3> kPreferences = {{
    {AV_CODEC_ID_H264, {"h264_nvenc", "libx264", "libopenh264"}},
    {AV_CODEC_ID_HEVC, {"hevc_nvenc", "libx265", "libkvazaar"}},
    {AV_CODEC_ID_AV1, {"av1_nvenc", "libsvtav1", "libaom-av1"}},
}};

constexpr const char* kGplAdvice = "; x264 and x265 come with a GPL FFmpeg, which `WARPDEC_GPL=1 ./run build` fetches";

[[noreturn]] void fail_unknown(const std::string& name, const char* kind) {
  const bool is_gpl = name == "libx264" || name == "libx265" || name == "hevc";
  throw Failure(kUnsupported, name,
                std::string("this libavcodec has no such ") + kind + " encoder" +
                    (is_gpl ? kGplAdvice : "; `ffmpeg -encoders` lists those that it has"));
}

// Returns why it does not open, or nothing.
std::string try_hardware(const AVCodec& codec) {
  const Owned<AVCodecContext> encoder = own(avcodec_alloc_context3(&codec));
  encoder->width = encoder->height = 320;
  encoder->time_base = {1, 25};
  encoder->pix_fmt = nearest_format(codec, AV_PIX_FMT_YUV420P);
  try {
    check_libav(avcodec_open2(encoder.get(), nullptr, nullptr), kUnsupported, codec.name, "it does not work here");
    return "";
  } catch (const Failure& failure) {
    return failure.what();
  }
}

}  // namespace

std::vector<std::string> names_of_possible_encoders(const std::string& name) {
  if (name.empty()) return {kForBrowsers.begin(), kForBrowsers.end()};
  const AVCodecDescriptor* format = avcodec_descriptor_get_by_name(name.c_str());
  if (format == nullptr || avcodec_find_encoder_by_name(name.c_str()) != nullptr) return {name};
  std::vector<std::string> names;
  const auto* preference = std::ranges::find(kPreferences, format->id, &Preference::format);
  if (preference != kPreferences.end()) names.assign(preference->encoders.begin(), preference->encoders.end());
  void* place = nullptr;
  while (const AVCodec* codec = av_codec_iterate(&place)) {
    if (av_codec_is_encoder(codec) != 0 && codec->id == format->id && std::ranges::count(names, codec->name) == 0) {
      names.emplace_back(codec->name);
    }
  }
  return names;
}

std::vector<const AVCodec*> find_video_encoders(const std::string& name) {
  std::vector<const AVCodec*> encoders;
  for (const std::string& possible : names_of_possible_encoders(name)) {
    const AVCodec* encoder = avcodec_find_encoder_by_name(possible.c_str());
    if (encoder != nullptr && encoder->type == AVMEDIA_TYPE_VIDEO) encoders.push_back(encoder);
  }
  if (encoders.empty() && name.empty()) {
    throw Failure(kUnsupported, "libavcodec", "it has no encoder whose output browsers play; choose one with --codec");
  }
  if (encoders.empty()) fail_unknown(name, "video");
  std::erase_if(encoders, [](const AVCodec* encoder) { return writable_formats(*encoder).empty(); });
  if (encoders.empty()) {
    throw Failure(kUnsupported, name, "it takes no pixel format that warpdec writes; choose another --codec");
  }
  return encoders;
}

const AVCodec* find_audio_encoder(const std::string& name) {
  const AVCodec* encoder = avcodec_find_encoder_by_name(name.c_str());
  const AVCodecDescriptor* format = avcodec_descriptor_get_by_name(name.c_str());
  // libavcodec's own encoders named opus and vorbis are experimental. It finds a better one by the format.
  if (format != nullptr && (encoder == nullptr || (encoder->capabilities & AV_CODEC_CAP_EXPERIMENTAL) != 0)) {
    encoder = avcodec_find_encoder(format->id);
  }
  if (encoder == nullptr || encoder->type != AVMEDIA_TYPE_AUDIO) fail_unknown(name, "audio");
  return encoder;
}

bool is_hardware(const AVCodec& encoder) {
  return (encoder.capabilities & (AV_CODEC_CAP_HARDWARE | AV_CODEC_CAP_HYBRID)) != 0;
}

std::vector<const AVCodec*> usable_here(std::span<const AVCodec* const> encoders) {
  std::vector<const AVCodec*> usable;
  std::string first_cause;
  for (const AVCodec* encoder : encoders) {
    const std::string cause = is_hardware(*encoder) ? try_hardware(*encoder) : "";
    if (cause.empty()) usable.push_back(encoder);
    if (first_cause.empty()) first_cause = cause;
  }
  if (usable.empty()) {
    const AVCodecID format = encoders[0]->id;
    const bool gpl_has_one = encoders.size() > 1 && (format == AV_CODEC_ID_HEVC || format == AV_CODEC_ID_H264);
    throw Failure(kUnsupported, avcodec_get_name(format),
                  "no encoder for it works here (" + first_cause + ")" + (gpl_has_one ? kGplAdvice : ""));
  }
  return usable;
}

}  // namespace warpdec::transcode
