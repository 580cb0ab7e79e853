#include "transcode/recipe.h"

#include <algorithm>
#include <charconv>
#include <optional>
#include <string_view>

#include "transcode/pixel_formats.h"

extern "C" {
#include <libavformat/avformat.h>
#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
}

namespace warpdec::transcode {
namespace {

constexpr int kLargestSide = 16384;

// `name` is an encoder's, such as libx264, or a format's, such as h264.
const AVCodec* find_encoder(const std::string& name, AVMediaType type) {
  const AVCodec* encoder = avcodec_find_encoder_by_name(name.c_str());
  const AVCodecDescriptor* format = avcodec_descriptor_get_by_name(name.c_str());
  if (encoder == nullptr && format != nullptr) {
    encoder = avcodec_find_encoder(format->id);
  }
  if (encoder == nullptr || encoder->type != type) {
    throw Failure(kUnsupported, name,
                  std::string("this libavcodec has no such ") + av_get_media_type_string(type) +
                      " encoder; `ffmpeg -encoders` lists those that it has");
  }
  return encoder;
}

const AVCodec* browser_encoder() {
  for (const char* name : {"libopenh264", "libx264", "libsvtav1", "libvpx-vp9"}) {
    if (const AVCodec* encoder = avcodec_find_encoder_by_name(name)) {
      return encoder;
    }
  }
  throw Failure(kUnsupported, "libavcodec", "it has no encoder whose output browsers play; choose one with --codec");
}

const AVOutputFormat* find_container(const std::string& extension) {
  const AVOutputFormat* container = av_guess_format(nullptr, ("x." + extension).c_str(), nullptr);
  if (container == nullptr) {
    throw Failure(kUnsupported, extension, "this libavformat cannot write it");
  }
  return container;
}

bool holds(const AVOutputFormat* container, const AVCodec* encoder) {
  return encoder == nullptr || avformat_query_codec(container, encoder->id, FF_COMPLIANCE_NORMAL) == 1;
}

std::optional<int> parse_side(std::string_view text) {
  int side = 0;
  const char* end = std::from_chars(text.data(), text.data() + text.size(), side).ptr;
  const bool valid = text.empty() || (end == text.data() + text.size() && side >= 2 && side <= kLargestSide);
  return valid ? std::optional(side) : std::nullopt;
}

OutputSize parse_size(const std::string& text) {
  if (text == "source") {
    return {0, 0, text};
  }
  const size_t cross = text.find('x');
  if (cross != std::string::npos && text.size() > 1) {
    const std::optional<int> width = parse_side(text.substr(0, cross));
    const std::optional<int> height = parse_side(text.substr(cross + 1));
    if (width && height) {
      return {*width, *height, text};
    }
  }
  throw Failure(kUsage, "--size " + text, "write 1280x720, 1280x, x720 or source, with sides from 2 to 16384");
}

AVPixelFormat parse_pixel_format(const std::string& name, const AVCodec& encoder) {
  const AVPixelFormat format = av_get_pix_fmt(name.c_str());
  const std::vector<AVPixelFormat> possible = writable_formats(encoder);
  if (std::ranges::find(possible, format) == possible.end()) {
    std::string names;
    for (const AVPixelFormat other : possible) {
      names.append(" ").append(av_get_pix_fmt_name(other));
    }
    throw Failure(kUsage, "--pixel-format " + name, std::string("for ") + encoder.name + " choose among:" + names);
  }
  return format;
}

}  // namespace

Recipe::Recipe(const Options& given)
    : decoding(given.reading),
      encoder(given.codec.empty() ? browser_encoder() : find_encoder(given.codec, AVMEDIA_TYPE_VIDEO)),
      extension(given.format) {
  if (writable_formats(*encoder).empty()) {
    throw Failure(kUnsupported, encoder->name, "it takes no pixel format that warpdec writes; choose another --codec");
  }
  if (!given.pixel_format.empty()) {
    pixel_format = parse_pixel_format(given.pixel_format, *encoder);
  } else if (given.codec.empty() || encoder->name == std::string_view("h264_nvenc")) {
    pixel_format = AV_PIX_FMT_YUV420P;  // all that browsers play, and that most cards encode as H.264
  }
  if (!given.audio_codec.empty()) {
    audio_encoder = find_encoder(given.audio_codec, AVMEDIA_TYPE_AUDIO);
  }

  if (extension.empty()) {
    const AVOutputFormat* mp4 = find_container("mp4");
    extension = holds(mp4, encoder) && holds(mp4, audio_encoder) ? "mp4" : "mkv";
  }
  container = find_container(extension);
  for (const AVCodec* chosen : {encoder, audio_encoder}) {
    if (!holds(container, chosen)) {
      throw Failure(kUsage, chosen->name, "." + extension + " cannot hold it; choose another codec or --format");
    }
  }

  for (const std::string& text : given.sizes.empty() ? std::vector<std::string>{"source"} : given.sizes) {
    if (std::ranges::find(sizes, text, &OutputSize::label) == sizes.end()) {
      sizes.push_back(parse_size(text));
    }
  }
  for (const std::string& text : given.encoder_options) {
    const size_t equals = text.find('=');
    if (equals == std::string::npos) {
      throw Failure(kUsage, "--option " + text, "write KEY=VALUE");
    }
    options.emplace_back(text.substr(0, equals), text.substr(equals + 1));
  }
  apply_options(*own(avcodec_alloc_context3(encoder)));
}

void Recipe::apply_options(AVCodecContext& context) const {
  for (const auto& [key, value] : options) {
    if (key == "pixel_format" || key == "video_size" || key == "time_base") {
      throw Failure(kUsage, "--option " + key, "it follows from the input, --size and --pixel-format");
    }
    const int result = av_opt_set(&context, key.c_str(), value.c_str(), AV_OPT_SEARCH_CHILDREN);
    if (result == AVERROR_OPTION_NOT_FOUND) {
      throw Failure(kUsage, "--option " + key,
                    std::string("there is no such option; see `ffmpeg -h encoder=") + encoder->name + "`");
    }
    check_libav(result, kUsage, "--option " + key, "the encoder refuses the value");
  }
}

std::string Recipe::describe(const OutputSize& size) const {
  std::string text = std::string(encoder->name) + '\n' + extension + '\n' +
                     (audio_encoder != nullptr ? audio_encoder->name : "") + '\n' +
                     (pixel_format != AV_PIX_FMT_NONE ? av_get_pix_fmt_name(pixel_format) : "") + '\n';
  for (const int number : {size.width, size.height, decoding.stream, decoding.layer_set}) {
    text.append(std::to_string(number)).append("\n");
  }
  for (const auto& [key, value] : options) {
    text.append(key).append("=").append(value).append("\n");
  }
  return text;
}

}  // namespace warpdec::transcode
