#include "transcode/video/pixel_formats.h"

#include <algorithm>
#include <array>
#include <span>
#include <string_view>

extern "C" {
#include <libavutil/pixdesc.h>
}

namespace warpdec::transcode {
namespace {

std::vector<AVPixelFormat> listed_formats(const AVCodec& encoder) {
  const void* list = nullptr;
  int count = 0;
  avcodec_get_supported_config(nullptr, &encoder, AV_CODEC_CONFIG_PIX_FORMAT, 0, &list, &count);
  if (list == nullptr) {  // it takes any
    return {AV_PIX_FMT_YUV420P, AV_PIX_FMT_YUV422P, AV_PIX_FMT_YUV444P, AV_PIX_FMT_GRAY8};
  }
  const std::span formats(static_cast<const AVPixelFormat*>(list), count);
  return {formats.begin(), formats.end()};
}

bool is_writable(AVPixelFormat format) {
  const AVPixFmtDescriptor& layout = *av_pix_fmt_desc_get(format);
  const int depth = layout.comp[0].depth;
  const auto has_own_word = [depth](const AVComponentDescriptor& component) {
    const int bytes = depth > 8 ? 2 : 1;
    return component.depth == depth && component.step % bytes == 0 &&
           (component.shift == 0 || component.shift + depth == 16);
  };
  // The yuvj formats stand for full range, whereas the range is kept.
  return (layout.flags & ~uint64_t{AV_PIX_FMT_FLAG_PLANAR | AV_PIX_FMT_FLAG_RGB}) == 0 &&
         !std::string_view(layout.name).starts_with("yuvj") && depth >= 8 && depth <= 16 && layout.log2_chroma_w <= 1 &&
         layout.log2_chroma_h <= layout.log2_chroma_w &&
         std::ranges::all_of(std::span(layout.comp, layout.nb_components), has_own_word) &&
         (layout.comp[0].shift == layout.comp[1].shift || layout.nb_components == 1);
}

}  // namespace

std::vector<AVPixelFormat> writable_formats(const AVCodec& encoder) {
  std::vector<AVPixelFormat> formats = listed_formats(encoder);
  std::erase_if(formats, [](AVPixelFormat format) { return !is_writable(format); });
  return formats;
}

AVPixelFormat planar_format(const warpdec_format& format, const warpdec_display& display) {
  constexpr std::array kNames = {"gray", "yuv420p", "yuv422p", "yuv444p"};
  const bool gbr = format.chroma == WARPDEC_CHROMA_444 && display.matrix == AVCOL_SPC_RGB;
  const std::string name = gbr ? "gbrp" : kNames[format.chroma];
  int depth =
      format.chroma == WARPDEC_CHROMA_400 ? format.luma_depth : std::max(format.luma_depth, format.chroma_depth);
  depth += depth > 10 ? depth % 2 : 0;  // there are none of 11, 13 or 15 bits
  return av_get_pix_fmt((depth > 8 ? name + std::to_string(depth) : name).c_str());
}

AVPixelFormat check_pixel_format(const std::string& name, const AVCodec& encoder) {
  const AVPixelFormat format = av_get_pix_fmt(name.c_str());
  const std::vector<AVPixelFormat> possible = writable_formats(encoder);
  if (!name.empty() && std::ranges::find(possible, format) == possible.end()) {
    std::string names;
    for (const AVPixelFormat other : possible) {
      names.append(" ").append(av_get_pix_fmt_name(other));
    }
    throw Failure(kUsage, "--pixel-format " + name, std::string("for ") + encoder.name + " choose among:" + names);
  }
  return format;
}

AVPixelFormat nearest_format(const AVCodec& encoder, AVPixelFormat source) {
  std::vector<AVPixelFormat> formats = writable_formats(encoder);
  // A wider format is no reason to change the colour model.
  const auto other_model = [source](AVPixelFormat format) { return is_rgb(format) != is_rgb(source); };
  if (!std::ranges::all_of(formats, other_model)) {
    std::erase_if(formats, other_model);
  }
  formats.push_back(AV_PIX_FMT_NONE);
  return avcodec_find_best_pix_fmt_of_list(formats.data(), source, 0, nullptr);
}

bool takes_cuda_frames(const AVCodec& encoder) {
  return std::ranges::count(listed_formats(encoder), AV_PIX_FMT_CUDA) != 0;
}

bool is_rgb(AVPixelFormat format) { return (av_pix_fmt_desc_get(format)->flags & AV_PIX_FMT_FLAG_RGB) != 0; }

bool mixes_on_host(const warpdec_format& format, const warpdec_display& display, AVPixelFormat wanted) {
  return is_rgb(planar_format(format, display)) && !is_rgb(wanted);
}

}  // namespace warpdec::transcode
