#include "plugins/gstreamer/formats.h"

#include <algorithm>
#include <array>

#include "warpdec/sei.h"
#include "warpdec/warpdec.hpp"

namespace warpdec::gst {
namespace {

constexpr int kUnspecified = 2;  // in H.273
constexpr int kRgb = 4;          // beside WARPDEC_CHROMA_*

struct Layout {
  int sampling;
  GstVideoFormat format;
  bool suits_cuda = false;
};

// By depth within each sampling.
constexpr Layout kLayouts[] = {
    {WARPDEC_CHROMA_400, GST_VIDEO_FORMAT_GRAY8},
    {WARPDEC_CHROMA_400, GST_VIDEO_FORMAT_GRAY10_LE16},
    {WARPDEC_CHROMA_400, GST_VIDEO_FORMAT_GRAY16_LE},
    {WARPDEC_CHROMA_420, GST_VIDEO_FORMAT_I420},
    {WARPDEC_CHROMA_420, GST_VIDEO_FORMAT_NV12, true},
    {WARPDEC_CHROMA_420, GST_VIDEO_FORMAT_I420_10LE},
    {WARPDEC_CHROMA_420, GST_VIDEO_FORMAT_P010_10LE, true},
    {WARPDEC_CHROMA_420, GST_VIDEO_FORMAT_I420_12LE},
    {WARPDEC_CHROMA_420, GST_VIDEO_FORMAT_P016_LE, true},
    {WARPDEC_CHROMA_422, GST_VIDEO_FORMAT_Y42B, true},
    {WARPDEC_CHROMA_422, GST_VIDEO_FORMAT_I422_10LE, true},
    {WARPDEC_CHROMA_422, GST_VIDEO_FORMAT_I422_12LE, true},
    {WARPDEC_CHROMA_422, GST_VIDEO_FORMAT_Y216_LE},
    {WARPDEC_CHROMA_444, GST_VIDEO_FORMAT_Y444, true},
    {WARPDEC_CHROMA_444, GST_VIDEO_FORMAT_Y444_10LE},
    {WARPDEC_CHROMA_444, GST_VIDEO_FORMAT_Y444_12LE},
    {WARPDEC_CHROMA_444, GST_VIDEO_FORMAT_Y444_16LE, true},
    {kRgb, GST_VIDEO_FORMAT_GBR, true},
    {kRgb, GST_VIDEO_FORMAT_GBR_10LE},
    {kRgb, GST_VIDEO_FORMAT_GBR_12LE},
    {kRgb, GST_VIDEO_FORMAT_GBR_16LE, true},
};

unsigned depth_of(GstVideoFormat format) { return gst_video_format_get_info(format)->depth[0]; }

bool holds(const Layout& layout, const warpdec_frame& frame) {
  const warpdec_format& format = frame.format;
  const int sampling = format.chroma == WARPDEC_CHROMA_444 && frame.display.matrix == 0 ? kRgb : format.chroma;
  const unsigned depth =
      std::max<unsigned>(format.luma_depth, sampling == WARPDEC_CHROMA_400 ? 0 : format.chroma_depth);
  return layout.sampling == sampling && depth_of(layout.format) >= depth;
}

void set_colours(const warpdec_frame& frame, GstVideoInfo& info) {
  const warpdec_display& display = frame.display;
  GstVideoColorimetry& colours = info.colorimetry;
  if (display.primaries != kUnspecified) colours.primaries = gst_video_color_primaries_from_iso(display.primaries);
  if (display.transfer != kUnspecified) colours.transfer = gst_video_transfer_function_from_iso(display.transfer);
  if (GST_VIDEO_INFO_IS_YUV(&info) && display.matrix != kUnspecified && display.matrix != 0) {
    colours.matrix = gst_video_color_matrix_from_iso(display.matrix);
  }
  if (display.full_range != 0 || display.matrix != kUnspecified) {
    colours.range = display.full_range != 0 ? GST_VIDEO_COLOR_RANGE_0_255 : GST_VIDEO_COLOR_RANGE_16_235;
  }
  // GStreamer takes YUV without a matrix for invalid. These are its own defaults.
  if (GST_VIDEO_INFO_IS_YUV(&info) && colours.matrix <= GST_VIDEO_COLOR_MATRIX_RGB) {
    colours.matrix = info.height > 576 ? GST_VIDEO_COLOR_MATRIX_BT709 : GST_VIDEO_COLOR_MATRIX_BT601;
  }
  // By ChromaLocType. GStreamer has no names for the two at the bottom.
  constexpr std::array kSites = {GST_VIDEO_CHROMA_SITE_H_COSITED, GST_VIDEO_CHROMA_SITE_NONE,
                                 GST_VIDEO_CHROMA_SITE_COSITED, GST_VIDEO_CHROMA_SITE_V_COSITED};
  if (frame.format.chroma == WARPDEC_CHROMA_420 && display.chroma_location < kSites.size()) {
    info.chroma_site = kSites[display.chroma_location];
  }
}

void add_static_hdr(const warpdec_display& display, GstCaps* caps) {
  if (display.mastering_max_luminance != 0) {
    GstVideoMasteringDisplayInfo mastering{};
    for (int i = 0; i < 3; ++i) {
      mastering.display_primaries[i] = {display.mastering_primaries[i][0], display.mastering_primaries[i][1]};
    }
    mastering.white_point = {display.mastering_white_point[0], display.mastering_white_point[1]};
    mastering.max_display_mastering_luminance = display.mastering_max_luminance;
    mastering.min_display_mastering_luminance = display.mastering_min_luminance;
    gst_video_mastering_display_info_add_to_caps(&mastering, caps);
  }
  if (display.max_content_light != 0 || display.max_frame_average_light != 0) {
    const GstVideoContentLightLevel light{display.max_content_light, display.max_frame_average_light, {}};
    gst_video_content_light_level_add_to_caps(&light, caps);
  }
}

bool is_fraction(warpdec_ratio ratio) {
  return std::min(ratio.numerator, ratio.denominator) > 0 && std::max(ratio.numerator, ratio.denominator) <= G_MAXINT;
}

}  // namespace

std::vector<GstVideoFormat> formats_for(const warpdec_frame& frame) {
  std::vector<GstVideoFormat> formats;
  for (const Layout& layout : kLayouts) {
    if (holds(layout, frame)) formats.push_back(layout.format);
  }
  return formats;
}

GstVideoFormat cuda_format_for(const warpdec_frame& frame) {
  const auto* found =
      std::ranges::find_if(kLayouts, [&](const Layout& one) { return one.suits_cuda && holds(one, frame); });
  return found == std::end(kLayouts) ? GST_VIDEO_FORMAT_UNKNOWN : found->format;
}

bool is_native(const warpdec_frame& frame, GstVideoFormat format) {
  const GstVideoFormatInfo* info = gst_video_format_get_info(format);
  return info->n_planes == info->n_components && info->depth[0] == frame.format.luma_depth &&
         (info->n_planes == 1 || info->depth[1] == frame.format.chroma_depth) &&
         info->pixel_stride[0] == frame.format.sample_bytes;
}

void describe(const warpdec_frame& frame, warpdec_ratio frame_rate, GstVideoCodecState& state) {
  GstVideoInfo& info = state.info;
  set_colours(frame, info);
  if (info.par_n == info.par_d && is_fraction(frame.display.sample_aspect)) {
    info.par_n = static_cast<int>(frame.display.sample_aspect.numerator);
    info.par_d = static_cast<int>(frame.display.sample_aspect.denominator);
  }
  if (info.fps_n == 0 && is_fraction(frame_rate)) {
    info.fps_n = static_cast<int>(frame_rate.numerator);
    info.fps_d = static_cast<int>(frame_rate.denominator);
  }
  gst_caps_take(&state.caps, gst_video_info_to_caps(&info));
  add_static_hdr(frame.display, state.caps);
}

void add_messages(const warpdec_frame& frame, const GstVideoInfo& info, GstBuffer* input, GstBuffer* output) {
  auto sei = defaults<warpdec_sei>();
  if (warpdec_frame_get_sei(&frame, &sei, nullptr) != WARPDEC_OK) return;
  const auto lacks = [&](GType type) { return input == nullptr || gst_buffer_get_meta(input, type) == nullptr; };
  if (sei.caption_bytes != 0 && lacks(GST_VIDEO_CAPTION_META_API_TYPE)) {
    gst_buffer_add_video_caption_meta(output, GST_VIDEO_CAPTION_TYPE_CEA708_RAW, sei.captions, sei.caption_bytes);
  }
  if (sei.timecode_count != 0 && info.fps_n != 0 && lacks(GST_VIDEO_TIME_CODE_META_API_TYPE)) {
    const warpdec_timecode& code = sei.timecodes[0];
    const auto flags = code.drop_frame != 0 ? GST_VIDEO_TIME_CODE_FLAGS_DROP_FRAME : GST_VIDEO_TIME_CODE_FLAGS_NONE;
    gst_buffer_add_video_time_code_meta_full(output, info.fps_n, info.fps_d, nullptr, flags, std::max(code.hours, 0),
                                             std::max(code.minutes, 0), std::max(code.seconds, 0), code.frames, 0);
  }
}

}  // namespace warpdec::gst
