#include "media/codecs/libav_picture.h"

#include <algorithm>
#include <iterator>
#include <vector>

#include "api/boundary.h"
#include "base/error.h"
#include "bitstream/sei_messages.h"
#include "media/demux/container_streams.h"

extern "C" {
#include <libavutil/hwcontext.h>
#include <libavutil/mastering_display_metadata.h>
#include <libavutil/pixdesc.h>
}

namespace warpdec {
namespace {

bool is_rgb(const AVPixFmtDescriptor& layout) { return (layout.flags & AV_PIX_FMT_FLAG_RGB) != 0; }

// Each sample must have one or two bytes to itself. An alpha plane is left out.
const AVPixFmtDescriptor& layout_of(AVPixelFormat format) {
  constexpr uint64_t kUnfit = AV_PIX_FMT_FLAG_BE | AV_PIX_FMT_FLAG_PAL | AV_PIX_FMT_FLAG_BITSTREAM |
                              AV_PIX_FMT_FLAG_HWACCEL | AV_PIX_FMT_FLAG_BAYER | AV_PIX_FMT_FLAG_FLOAT |
                              AV_PIX_FMT_FLAG_XYZ;
  const AVPixFmtDescriptor* layout = av_pix_fmt_desc_get(format);
  if (layout == nullptr) fail_damaged("a picture has no pixel format");
  const AVComponentDescriptor& first = layout->comp[0];
  const auto is_like_first = [&](const AVComponentDescriptor& other) {
    return other.depth == first.depth && other.shift == first.shift;
  };
  if ((layout->flags & kUnfit) != 0 || first.depth < 8 || first.depth > 16 ||
      (first.shift != 0 && first.shift + first.depth != 16) ||
      !std::all_of(layout->comp, layout->comp + std::min<int>(layout->nb_components, 3), is_like_first) ||
      layout->log2_chroma_w > 1 || layout->log2_chroma_h > layout->log2_chroma_w) {
    throw Error(ErrorKind::kUnsupported,
                std::string("the video's pixel format is ") + layout->name + ", which warpdec does not take");
  }
  return *layout;
}

uint8_t chroma_of(const AVPixFmtDescriptor& layout) {
  if (layout.nb_components < 3) return WARPDEC_CHROMA_400;
  return WARPDEC_CHROMA_444 - layout.log2_chroma_w - layout.log2_chroma_h;
}

warpdec_ratio known_ratio(AVRational value) {
  if (value.num <= 0 || value.den <= 0) return {};
  return {static_cast<uint32_t>(value.num), static_cast<uint32_t>(value.den)};
}

std::string level_name(AVCodecID codec, int level) {
  const auto dotted = [](int major, int minor) { return std::to_string(major) + "." + std::to_string(minor); };
  if (codec == AV_CODEC_ID_H264 && level >= 10) return dotted(level / 10, level % 10);
  return codec == AV_CODEC_ID_AV1 && level >= 0 && level < 24 ? dotted(2 + level / 4, level % 4) : "";
}

}  // namespace

std::string title_of(AVCodecID codec) {
  const AVCodecDescriptor* descriptor = avcodec_descriptor_get(codec);
  const std::string name =
      descriptor != nullptr && descriptor->long_name != nullptr ? descriptor->long_name : avcodec_get_name(codec);
  return name.substr(0, name.find(" / "));
}

warpdec_format format_of(const LibavPicture& picture) {
  const AVFrame& frame = *picture.frame;
  const AVPixFmtDescriptor& layout = layout_of(picture.format);
  const auto depth = static_cast<uint8_t>(layout.comp[0].depth);
  const warpdec_format format = {frame.width - static_cast<int>(frame.crop_left + frame.crop_right),
                                 frame.height - static_cast<int>(frame.crop_top + frame.crop_bottom),
                                 chroma_of(layout),
                                 depth,
                                 depth,
                                 static_cast<uint8_t>(depth > 8 ? 2 : 1)};
  require(format.width > 0 && format.height > 0, "a picture has no size");
  return format;
}

ForeignPicture samples_of(const LibavPicture& picture) {
  const AVFrame& frame = *picture.frame;
  const warpdec_format format = format_of(picture);
  ForeignPicture samples{format.width, format.height, format.chroma, format.luma_depth};
  samples.on_device = frame.hw_frames_ctx != nullptr;
  const AVPixFmtDescriptor& layout =
      layout_of(samples.on_device ? reinterpret_cast<const AVHWFramesContext*>(frame.hw_frames_ctx->data)->sw_format
                                  : picture.format);
  // NVDEC puts the value in the high bits, whatever its format is called.
  samples.padding_bits = samples.on_device ? 8 * format.sample_bytes - samples.depth : layout.comp[0].shift;
  for (int plane = 0; plane < (format.chroma == WARPDEC_CHROMA_400 ? 1 : 3); ++plane) {
    const AVComponentDescriptor& component = layout.comp[is_rgb(layout) ? (plane + 1) % 3 : plane];  // G, B, R
    const auto left = static_cast<ptrdiff_t>(frame.crop_left >> (plane != 0 ? layout.log2_chroma_w : 0));
    const auto top = static_cast<ptrdiff_t>(frame.crop_top >> (plane != 0 ? layout.log2_chroma_h : 0));
    const ptrdiff_t pitch = frame.linesize[component.plane];
    samples.planes[plane] = {frame.data[component.plane] + top * pitch + left * component.step + component.offset,
                             pitch, component.step};
  }
  return samples;
}

warpdec_display display_of(const LibavPicture& picture) {
  const AVFrame& frame = *picture.frame;
  const bool rgb = is_rgb(layout_of(picture.format));
  const auto code_point = [](int code) { return static_cast<uint8_t>(code > 0 && code < 256 ? code : 2); };
  warpdec_display display{};
  display.primaries = code_point(frame.color_primaries);
  display.transfer = code_point(frame.color_trc);
  display.matrix = rgb ? 0 : code_point(frame.colorspace);
  display.full_range =
      frame.color_range == AVCOL_RANGE_JPEG || (rgb && frame.color_range == AVCOL_RANGE_UNSPECIFIED) ? 1 : 0;
  display.chroma_location = static_cast<uint8_t>(std::max(frame.chroma_location - AVCHROMA_LOC_LEFT, 0));
  display.sample_aspect = known_ratio(frame.sample_aspect_ratio);
  if (const AVFrameSideData* data = av_frame_get_side_data(&frame, AV_FRAME_DATA_MASTERING_DISPLAY_METADATA)) {
    set_mastering_display(*reinterpret_cast<const AVMasteringDisplayMetadata*>(data->data), display);
  }
  if (const AVFrameSideData* data = av_frame_get_side_data(&frame, AV_FRAME_DATA_CONTENT_LIGHT_LEVEL)) {
    set_light_level(*reinterpret_cast<const AVContentLightMetadata*>(data->data), display);
  }
  return display;
}

// ATSC A/53 Part 4, in user_data_registered_itu_t_t35().
std::shared_ptr<SeiMessages> captions_of(const LibavPicture& picture) {
  constexpr size_t kMostTriplets = 31;
  const AVFrameSideData* data = av_frame_get_side_data(picture.frame.get(), AV_FRAME_DATA_A53_CC);
  if (data == nullptr) return nullptr;
  const size_t count = std::min(data->size / 3, kMostTriplets);
  std::vector<uint8_t> unit = {4, 0, 0xB5, 0x00, 0x31, 'G', 'A', '9', '4', 3, static_cast<uint8_t>(0x40 | count), 0xFF};
  std::copy_n(data->data, 3 * count, std::back_inserter(unit));
  unit.push_back(0xFF);
  unit[1] = static_cast<uint8_t>(unit.size() - 2);
  unit.push_back(0x80);
  SeiMessages messages;
  messages.add_unit(unit, false);
  std::shared_ptr<SeiMessages> result;
  std::move(messages).move_to(result);
  return result;
}

warpdec_stream_info describe_picture(const AVCodecContext& context, const LibavPicture& picture) {
  warpdec_stream_info info{};
  info.codec = WARPDEC_CODEC_OTHER;
  const std::string name = avcodec_get_name(context.codec_id);
  api::copy_text(name, info.codec_name);
  api::copy_text(
      picture.frame->hw_frames_ctx != nullptr ? "NVDEC " + name : std::string("libavcodec ") + context.codec->name,
      info.decoder);
  info.format = format_of(picture);
  info.display = display_of(picture);
  info.frame_rate = known_ratio(context.framerate);
  const char* profile = avcodec_profile_name(context.codec_id, context.profile);
  api::copy_text(profile != nullptr ? profile : "", info.profile);
  api::copy_text(level_name(context.codec_id, context.level), info.level);
  info.layers = info.temporal_layers = info.layer_sets = 1;
  const bool is_baseline = context.codec_id == AV_CODEC_ID_H264 &&
                           (context.profile & ~AV_PROFILE_H264_CONSTRAINED) == AV_PROFILE_H264_BASELINE;
  info.reorder_depth = is_baseline ? std::max(context.has_b_frames, 0) : context.has_b_frames;
  if ((layout_of(picture.format).flags & AV_PIX_FMT_FLAG_ALPHA) != 0) api::copy_text("alpha", info.left_out);
  return info;
}

}  // namespace warpdec
