#include "transcode/video_encoder.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <span>
#include <string_view>
#include <utility>

#include "client/upright.h"
#include "transcode/pixel_formats.h"

extern "C" {
#include <libavutil/display.h>
#include <libavutil/hwcontext.h>
#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
}

namespace warpdec::transcode {
namespace {

// 1080p at 30 a second gets 8 Mbit/s. Need grows more slowly than the count of pixels.
int64_t default_bit_rate(const AVCodecContext& encoder) {
  const double pixels_a_second = av_q2d(encoder.framerate) * encoder.width * encoder.height;
  return std::llround(std::clamp(8e6 * std::pow(pixels_a_second / (1920.0 * 1080 * 30), 0.75), 1e5, 2e8));
}

int rounded_side(double side, int log2_step) {
  return static_cast<int>(std::clamp(std::lround(side / (1 << log2_step)), 1L, 1L << 16)) << log2_step;
}

AVPixelFormat choose_format(const Recipe& recipe, const Frame& first, Notes& notes) {
  const AVPixelFormat source = planar_format(first->format, first->display);
  const AVPixelFormat format =
      recipe.pixel_format != AV_PIX_FMT_NONE ? recipe.pixel_format : nearest_format(*recipe.encoder, source);
  if (is_rgb(source) && !is_rgb(format)) {
    throw Exception(WARPDEC_ERROR_UNSUPPORTED,
                    "the video is RGB, which is not turned into YUV; choose a --codec that takes RGB, such as "
                    "libvpx-vp9 or ffv1");
  }
  if (av_get_pix_fmt_loss(format, source, 0) != 0) {
    notes.add(std::string(av_get_pix_fmt_name(source)) + " is encoded as " + av_get_pix_fmt_name(format));
  }
  return format;
}

// The aspect ratio of samples changes so that the picture's stays.
void set_geometry(const OutputSize& size, const Frame& first, AVCodecContext& encoder, Notes& notes) {
  const int source_width = first->format.width;
  const int source_height = first->format.height;
  auto [width, height] = Upright(first->display, 0, 0).sideways() ? std::pair(size.height, size.width)
                                                                  : std::pair(size.width, size.height);
  if (width == 0 && height == 0) {
    width = source_width;
    height = source_height;
  }
  const AVPixFmtDescriptor& layout = *av_pix_fmt_desc_get(encoder.pix_fmt);
  encoder.width = rounded_side(width != 0 ? width : 1.0 * height * source_width / source_height, layout.log2_chroma_w);
  encoder.height =
      rounded_side(height != 0 ? height : 1.0 * width * source_height / source_width, layout.log2_chroma_h);
  if ((width != 0 && width != encoder.width) || (height != 0 && height != encoder.height)) {
    notes.add("an odd side is made even, as the chroma is subsampled");
  }

  const warpdec_ratio stated = first->display.sample_aspect;
  const bool known = stated.numerator != 0 && stated.denominator != 0;
  av_reduce(&encoder.sample_aspect_ratio.num, &encoder.sample_aspect_ratio.den,
            int64_t{known ? stated.numerator : 1} * source_width * encoder.height,
            int64_t{known ? stated.denominator : 1} * source_height * encoder.width, UINT16_MAX);
}

void set_colour(const warpdec_display& display, AVCodecContext& encoder) {
  const bool rgb = is_rgb(encoder.pix_fmt);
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

Owned<AVFrame> picture_metadata(const warpdec_display& display, const AVCodecContext& encoder) {
  Owned<AVFrame> metadata = own(av_frame_alloc());
  metadata->sample_aspect_ratio = encoder.sample_aspect_ratio;
  metadata->color_primaries = encoder.color_primaries;
  metadata->color_trc = encoder.color_trc;
  metadata->colorspace = encoder.colorspace;
  metadata->color_range = encoder.color_range;
  metadata->chroma_location = encoder.chroma_sample_location;
  add_light_metadata(display, *metadata);
  return metadata;
}

void set_defaults(AVCodecContext& encoder) {
  const bool openh264 = encoder.codec->name == std::string_view("libopenh264");
  // Encoders that go by quality have none. The others have one rate for all sizes.
  if (encoder.bit_rate != 0 || openh264) {
    encoder.bit_rate = default_bit_rate(encoder);
  }
  if (openh264) {
    encoder.profile = AV_PROFILE_H264_HIGH;
  }
  if (encoder.codec_id == AV_CODEC_ID_MPEG4 && encoder.time_base.den > UINT16_MAX) {
    encoder.time_base = {1, 60'000};
  }
}

void use_cuda_frames(AVBufferRef& device, AVCodecContext& encoder) {
  encoder.hw_frames_ctx = allocated(av_hwframe_ctx_alloc(&device));
  auto& frames = *reinterpret_cast<AVHWFramesContext*>(encoder.hw_frames_ctx->data);
  frames.format = AV_PIX_FMT_CUDA;
  // libavutil lays out planar 4:2:0 in a way of its own for NVENC, whose native form is NV12.
  frames.sw_format = encoder.pix_fmt == AV_PIX_FMT_YUV420P ? AV_PIX_FMT_NV12 : encoder.pix_fmt;
  frames.width = encoder.width;
  frames.height = encoder.height;
  check_libav(av_hwframe_ctx_init(encoder.hw_frames_ctx), kUnsupported, encoder.codec->name, "cannot use the device");
  encoder.pix_fmt = AV_PIX_FMT_CUDA;
  encoder.sw_pix_fmt = frames.sw_format;
}

void add_side_data(AVCodecParameters& parameters, AVPacketSideDataType type, const void* data, size_t bytes) {
  AVPacketSideData* added =
      av_packet_side_data_new(&parameters.coded_side_data, &parameters.nb_coded_side_data, type, bytes, 0);
  std::memcpy(allocated(added)->data, data, bytes);
}

}  // namespace

VideoEncoder::VideoEncoder(const Recipe& recipe, const OutputSize& size, const Survey& survey, const Frame& first,
                           const Device& device, Notes& notes)
    : encoder_(own(avcodec_alloc_context3(recipe.encoder))),
      maker_(device.context),
      display_(first->display),
      input_time_base_(survey.time_base) {
  AVCodecContext& encoder = *encoder_;
  encoder.pix_fmt = choose_format(recipe, first, notes);
  set_geometry(size, first, encoder, notes);
  set_colour(display_, encoder);
  encoder.time_base = survey.time_base;
  encoder.framerate = survey.frame_rate;
  encoder.thread_count = device.encoder_threads;
  metadata_ = picture_metadata(display_, encoder);
  for (const AVFrameSideData* data : std::span(metadata_->side_data, metadata_->nb_side_data)) {
    check_libav(av_frame_side_data_clone(&encoder.decoded_side_data, &encoder.nb_decoded_side_data, data, 0), kInternal,
                recipe.encoder->name, "cannot take the light metadata");
  }
  set_defaults(encoder);
  recipe.apply_options(encoder);
  encoder.flags |= AV_CODEC_FLAG_GLOBAL_HEADER | AV_CODEC_FLAG_FRAME_DURATION;
  if (device.encoder_device) {
    use_cuda_frames(*device.encoder_device, encoder);
  }
  const std::string action = "cannot encode " + std::to_string(encoder.width) + "x" + std::to_string(encoder.height);
  check_libav(avcodec_open2(&encoder, nullptr, nullptr), kUnsupported, recipe.encoder->name, action.c_str());
  metadata_->quality = encoder.global_quality;
}

Owned<AVCodecParameters> VideoEncoder::parameters() const {
  Owned<AVCodecParameters> parameters = parameters_of(*encoder_);
  parameters->format = encoder_->hw_frames_ctx != nullptr ? encoder_->sw_pix_fmt : encoder_->pix_fmt;
  for (const AVFrameSideData* data : std::span(metadata_->side_data, metadata_->nb_side_data)) {
    const bool level = data->type == AV_FRAME_DATA_CONTENT_LIGHT_LEVEL;
    add_side_data(*parameters, level ? AV_PKT_DATA_CONTENT_LIGHT_LEVEL : AV_PKT_DATA_MASTERING_DISPLAY_METADATA,
                  data->data, data->size);
  }
  if (display_.rotation != 0 || display_.mirrored != 0) {
    std::array<int32_t, 9> matrix{};
    av_display_rotation_set(matrix.data(), -display_.rotation);
    if (display_.mirrored != 0) {  // the first row acts on x, before the turn
      matrix[0] = -matrix[0];
      matrix[1] = -matrix[1];
    }
    add_side_data(*parameters, AV_PKT_DATA_DISPLAYMATRIX, matrix.data(), sizeof(matrix));
  }
  return parameters;
}

void VideoEncoder::write(const Frame& frame, int64_t time, int64_t duration, const PacketSink& sink) {
  const Owned<AVFrame> picture = maker_.make(frame, *encoder_);
  check_libav(av_frame_copy_props(picture.get(), metadata_.get()), kInternal, encoder_->codec->name, "cannot encode");
  picture->pts = last_time_ = std::max(av_rescale_q(time, input_time_base_, time_base()), av_sat_add64(last_time_, 1));
  picture->duration = last_duration_ = std::max<int64_t>(av_rescale_q(duration, input_time_base_, time_base()), 1);
  send(picture.get(), sink);
}

void VideoEncoder::send(const AVFrame* picture, const PacketSink& sink) {
  encode(*encoder_, picture, [&](AVPacket& packet) {
    if (packet.duration == 0) {  // not every encoder passes it on, and a container needs the last one
      packet.duration = last_duration_;
    }
    sink(packet);
  });
}

}  // namespace warpdec::transcode
