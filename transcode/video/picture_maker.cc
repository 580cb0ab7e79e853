#include "transcode/video/picture_maker.h"

#include <algorithm>

#include "transcode/video/pixel_formats.h"

extern "C" {
#include <libavutil/hwcontext.h>
#include <libavutil/pixdesc.h>
}

namespace warpdec::transcode {
namespace {

// Encoders read rows with aligned vector loads.
constexpr uintptr_t kRowAlignment = 32;

void lend(const Frame& frame, AVFrame& picture) {
  const std::array<warpdec_plane, 3> planes = frame.map();
  for (size_t index = 0; index < planes.size(); ++index) {
    picture.data[index] = static_cast<uint8_t*>(const_cast<void*>(planes[index].data));
    picture.linesize[index] = static_cast<int>(planes[index].pitch);
  }
  const auto release = [](void* lent, uint8_t* /*data*/) { warpdec_frame_release(static_cast<warpdec_frame*>(lent)); };
  picture.buf[0] = not_null(av_buffer_create(picture.data[0], planes[0].pitch * planes[0].height, release,
                                             const_cast<warpdec_frame*>(frame.get()), AV_BUFFER_FLAG_READONLY));
  warpdec_frame_retain(frame.get());
}

Owned<AVFrame> picture_for(const AVCodecContext& encoder) {
  Owned<AVFrame> picture = own(av_frame_alloc());
  picture->format = encoder.pix_fmt;
  picture->width = encoder.width;
  picture->height = encoder.height;
  return picture;
}

warpdec_colours colours_of(const AVPixFmtDescriptor& layout) {
  if ((layout.flags & AV_PIX_FMT_FLAG_RGB) != 0) {
    return WARPDEC_COLOURS_RGB;
  }
  if (layout.log2_chroma_h == 1) {
    return WARPDEC_COLOURS_YUV420;
  }
  return layout.log2_chroma_w == 1 ? WARPDEC_COLOURS_YUV422 : WARPDEC_COLOURS_YUV444;
}

}  // namespace

bool PictureMaker::can_lend(const Frame& frame, const AVCodecContext& encoder) const {
  const bool is_mapped = (flags_ & WARPDEC_CONVERT_TONE_MAP) != 0 && is_hdr(frame->display);
  if (is_mapped || (flags_ & WARPDEC_CONVERT_UPRIGHT) != 0) return false;
  const warpdec_format& format = frame->format;
  const int depth = av_pix_fmt_desc_get(encoder.pix_fmt)->comp[0].depth;
  const auto aligned = [](const warpdec_plane& plane) {
    return (reinterpret_cast<uintptr_t>(plane.data) | static_cast<uintptr_t>(plane.pitch)) % kRowAlignment == 0;
  };
  return encoder.width == format.width && encoder.height == format.height &&
         encoder.pix_fmt == planar_format(format, frame->display) && depth == format.luma_depth &&
         (depth == format.chroma_depth || format.chroma == WARPDEC_CHROMA_400) &&
         format.sample_bytes == (depth > 8 ? 2 : 1) && std::ranges::all_of(frame.map(), aligned);
}

Owned<AVFrame> PictureMaker::make(const Frame& frame, const AVCodecContext& encoder) {
  Owned<AVFrame> picture = picture_for(encoder);
  if (encoder.hw_frames_ctx != nullptr) {
    check_libav(av_hwframe_get_buffer(encoder.hw_frames_ctx, picture.get(), 0), kUnsupported, encoder.codec->name,
                "cannot get device memory");
    fill(frame, *picture);
  } else if (can_lend(frame, encoder)) {
    lend(frame, *picture);
  } else {
    if (!reused_ || av_frame_is_writable(reused_.get()) == 0) {  // the encoder still holds it
      reused_ = picture_for(encoder);
      check_libav(av_frame_get_buffer(reused_.get(), 0), kUnsupported, encoder.codec->name, "cannot make a picture");
    }
    fill(frame, *reused_);
    picture = own(av_frame_clone(reused_.get()));
  }
  return picture;
}

void PictureMaker::fill(const Frame& frame, AVFrame& picture) {
  const bool on_device = picture.format == AV_PIX_FMT_CUDA;
  const AVPixelFormat format = on_device
                                   ? reinterpret_cast<const AVHWFramesContext*>(picture.hw_frames_ctx->data)->sw_format
                                   : static_cast<AVPixelFormat>(picture.format);
  const AVPixFmtDescriptor& layout = *av_pix_fmt_desc_get(format);
  if (!on_device && mixes_on_host(frame->format, frame->display, format)) {
    mixer_.fill(converter_, *frame.get(), flags_, kBt709Video, picture);
    return;
  }
  auto conversion = defaults<warpdec_conversion>();
  conversion.flags = flags_ | (on_device ? WARPDEC_CONVERT_TO_DEVICE : 0) |
                     (layout.comp[0].shift != 0 ? WARPDEC_CONVERT_HIGH_BITS : 0);
  conversion.width = picture.width;
  conversion.height = picture.height;
  conversion.colours = colours_of(layout);
  const int sample_bytes = layout.comp[0].depth > 8 ? 2 : 1;
  if (sample_bytes == 2) {
    conversion.sample = WARPDEC_SAMPLE_UINT16;
    conversion.depth = layout.comp[0].depth;
  }
  for (int index = 0; index < layout.nb_components; ++index) {
    const AVComponentDescriptor& component = layout.comp[index];
    conversion.channels[index] = {picture.data[component.plane] + component.offset, component.step,
                                  picture.linesize[component.plane]};
  }
  if (layout.nb_components == 1) {
    conversion.colours = WARPDEC_COLOURS_YUV420;
    unwanted_chroma_.resize(static_cast<size_t>(picture.width) * picture.height);
    conversion.channels[1] = {unwanted_chroma_.data(), sample_bytes, picture.width * 2};
    conversion.channels[2] = conversion.channels[1];
  }
  converter_.convert(frame.get(), conversion);
}

}  // namespace warpdec::transcode
