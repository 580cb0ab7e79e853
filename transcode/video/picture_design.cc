#include "transcode/video/picture_design.h"

#include <algorithm>
#include <string>
#include <string_view>
#include <utility>

#include "client/upright.h"
#include "transcode/video/pixel_formats.h"
#include "warpdec/convert.hpp"

extern "C" {
#include <libavutil/pixdesc.h>
}

namespace warpdec::transcode {
namespace {

AVPixelFormat choose_format(const AVCodec& encoder, const Recipe& recipe, const Survey& survey, Notes& notes) {
  const AVPixelFormat source = planar_format(survey.format, survey.display);
  // All that browsers play, and that most cards encode as H.264.
  const bool takes_8_bits = recipe.asked.codec.empty() || encoder.name == std::string_view("h264_nvenc");
  const AVPixelFormat format = recipe.pixel_format != AV_PIX_FMT_NONE ? recipe.pixel_format
                               : takes_8_bits                         ? AV_PIX_FMT_YUV420P
                                                                      : nearest_format(encoder, source);
  if (av_get_pix_fmt_loss(format, source, 0) != 0) {
    notes.add(std::string(av_get_pix_fmt_name(source)) + " is encoded as " + av_get_pix_fmt_name(format));
  }
  return format;
}

}  // namespace

PictureDesign::PictureDesign(const AVCodec& encoder, const Recipe& recipe, const OutputSize& size, const Survey& survey,
                             Notes& notes)
    : format(choose_format(encoder, recipe, survey, notes)), display(survey.display) {
  const int depth = av_pix_fmt_desc_get(format)->comp[0].depth;
  const ToneMapping choice = recipe.asked.tone_map;
  // An output that starts as SDR is tagged so throughout, even if the input turns to HDR.
  if (maps_tones(choice, depth) || (choice == ToneMapping::kAuto && !is_hdr(display))) {
    convert_flags |= WARPDEC_CONVERT_TONE_MAP;
    display = tone_mapped(display);
  }
  if (mixes_on_host(survey.format, survey.display, format)) {
    display.matrix = AVCOL_SPC_BT709;  // as PictureMaker mixes it
    display.full_range = 0;
    display.chroma_location = 1;
  }
  if (recipe.is_streamed() && (display.rotation != 0 || display.mirrored != 0)) {
    convert_flags |= WARPDEC_CONVERT_UPRIGHT;
    display.rotation = display.mirrored = 0;
  }
  choose_size(recipe, size, survey, notes);
}

// The aspect ratio of samples changes so that the picture's stays.
void PictureDesign::choose_size(const Recipe& recipe, const OutputSize& size, const Survey& survey, Notes& notes) {
  const Upright shown(survey.display, survey.format.width, survey.format.height);
  const auto pixels = [&](const OutputSize& rung) {
    const auto [across, down] = rung.picture.of(shown.width(), shown.height());
    return across * down;
  };
  share_of_pixels = pixels(size) / pixels(*std::ranges::max_element(recipe.sizes, {}, pixels));

  const bool stays_sideways = shown.sideways() && (convert_flags & WARPDEC_CONVERT_UPRIGHT) == 0;
  auto [wanted_width, wanted_height] = size.picture.of(shown.width(), shown.height());
  if (stays_sideways) std::swap(wanted_width, wanted_height);
  const AVPixFmtDescriptor& layout = *av_pix_fmt_desc_get(format);
  width = rounded_side(wanted_width, layout.log2_chroma_w);
  height = rounded_side(wanted_height, layout.log2_chroma_h);

  const auto [across, down] = stays_sideways ? std::pair(height, width) : std::pair(width, height);
  const PictureSize asked = size.picture.is_source() ? PictureSize{shown.width(), shown.height()} : size.picture;
  if ((asked.width != 0 && asked.width != across) || (asked.height != 0 && asked.height != down)) {
    notes.add("an odd side is made even, as the chroma is subsampled");
  }
  const warpdec_ratio stated = shown.aspect(survey.display.sample_aspect);
  const bool known = stated.numerator != 0 && stated.denominator != 0;
  av_reduce(&sample_aspect.num, &sample_aspect.den, int64_t{known ? stated.numerator : 1} * shown.width() * down,
            int64_t{known ? stated.denominator : 1} * shown.height() * across, UINT16_MAX);
  if (stays_sideways) sample_aspect = av_inv_q(sample_aspect);
}

void PictureDesign::describe(AVCodecContext& encoder) const {
  const bool rgb = is_rgb(format);
  encoder.pix_fmt = format;
  encoder.width = width;
  encoder.height = height;
  encoder.sample_aspect_ratio = sample_aspect;
  encoder.color_primaries = static_cast<AVColorPrimaries>(display.primaries);
  encoder.color_trc = static_cast<AVColorTransferCharacteristic>(display.transfer);
  encoder.colorspace = rgb ? AVCOL_SPC_RGB : static_cast<AVColorSpace>(display.matrix);
  encoder.color_range = rgb || display.full_range != 0 ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
  encoder.chroma_sample_location = static_cast<AVChromaLocation>(AVCHROMA_LOC_LEFT + display.chroma_location);
  // libavcodec refuses reserved code points, and the identity matrix belongs to RGB alone.
  if (av_color_primaries_name(encoder.color_primaries) == nullptr || display.primaries == 0) {
    encoder.color_primaries = AVCOL_PRI_UNSPECIFIED;
  }
  if (av_color_transfer_name(encoder.color_trc) == nullptr || display.transfer == 0) {
    encoder.color_trc = AVCOL_TRC_UNSPECIFIED;
  }
  if (av_color_space_name(encoder.colorspace) == nullptr || (!rgb && display.matrix == 0)) {
    encoder.colorspace = AVCOL_SPC_UNSPECIFIED;
  }
}

}  // namespace warpdec::transcode
