#include "transcode/video/video_encoder.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <exception>

#include "transcode/video/encoder_settings.h"
#include "transcode/video/pixel_formats.h"

extern "C" {
#include <libavutil/display.h>
#include <libavutil/hwcontext.h>
}

namespace warpdec::transcode {
namespace {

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

void use_cuda_frames(AVBufferRef& device, AVCodecContext& encoder) {
  encoder.hw_frames_ctx = not_null(av_hwframe_ctx_alloc(&device));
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
  std::memcpy(not_null(added)->data, data, bytes);
}

}  // namespace

VideoEncoder::VideoEncoder(const AVCodec& codec, const EncodingTask& task, const OutputSize& size, Notes& notes)
    : design_(codec, task.recipe, size, task.survey, notes),
      encoder_(own(avcodec_alloc_context3(&codec))),
      maker_(task.device.context, design_.convert_flags),
      input_time_base_(task.pacer.time_base()),
      forces_key_frames_(!task.recipe.options.places_key_frames()) {
  const Recipe& recipe = task.recipe;
  AVCodecContext& encoder = *encoder_;
  design_.describe(encoder);
  const bool is_too_fine = codec.id == AV_CODEC_ID_MPEG4 && input_time_base_.den > UINT16_MAX;
  encoder.time_base = is_too_fine ? AVRational{1, 60'000} : input_time_base_;
  encoder.framerate = task.pacer.frame_rate();
  encoder.thread_count = task.device.encoder_threads;
  metadata_ = picture_metadata(design_.display, encoder);
  for (const AVFrameSideData* data : std::span(metadata_->side_data, metadata_->nb_side_data)) {
    check_libav(av_frame_side_data_clone(&encoder.decoded_side_data, &encoder.nb_decoded_side_data, data, 0), kInternal,
                codec.name, "cannot take the light metadata");
  }
  configure(encoder,
            {.cap = size.cap,
             .share = share_of_rate(design_.share_of_pixels),
             .key_frames = task.pacer.frames_in_interval(),
             .hurries = task.survey.is_live && recipe.is_streamed()},
            recipe.options);
  encoder.flags |= AV_CODEC_FLAG_FRAME_DURATION;
  if ((recipe.container->flags & AVFMT_GLOBALHEADER) != 0) encoder.flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
  if (task.device.encoder_device && takes_cuda_frames(codec) &&
      !mixes_on_host(task.survey.format, task.survey.display, design_.format)) {
    use_cuda_frames(*task.device.encoder_device, encoder);
  }
  const std::string action = "cannot encode " + std::to_string(encoder.width) + "x" + std::to_string(encoder.height);
  check_libav(avcodec_open2(&encoder, nullptr, nullptr), kUnsupported, codec.name, action.c_str());
  metadata_->quality = encoder.global_quality;
}

VideoEncoder VideoEncoder::open(std::span<const AVCodec* const> codecs, const EncodingTask& task,
                                const OutputSize& size, Notes& notes) {
  std::exception_ptr first_failure;
  for (const AVCodec* codec : codecs) {
    try {
      Notes own_notes;
      VideoEncoder encoder(*codec, task, size, own_notes);
      if (task.recipe.asked.codec.empty() && codec->id != AV_CODEC_ID_H264 && task.recipe.extension != "webm") {
        own_notes.add(size.label + " is encoded as " + avcodec_get_name(codec->id) +
                      ", as no H.264 encoder here takes that picture with these options");
      }
      notes.add(own_notes);
      return encoder;
    } catch (const Failure&) {
      if (!first_failure) first_failure = std::current_exception();
    }
  }
  std::rethrow_exception(first_failure);
}

OutputStream VideoEncoder::describe() const {
  Owned<AVCodecParameters> parameters = parameters_of(*encoder_);
  parameters->format = encoder_->hw_frames_ctx != nullptr ? encoder_->sw_pix_fmt : encoder_->pix_fmt;
  for (const AVFrameSideData* data : std::span(metadata_->side_data, metadata_->nb_side_data)) {
    const bool level = data->type == AV_FRAME_DATA_CONTENT_LIGHT_LEVEL;
    add_side_data(*parameters, level ? AV_PKT_DATA_CONTENT_LIGHT_LEVEL : AV_PKT_DATA_MASTERING_DISPLAY_METADATA,
                  data->data, data->size);
  }
  if (design_.display.rotation != 0 || design_.display.mirrored != 0) {
    std::array<int32_t, 9> matrix{};
    av_display_rotation_set(matrix.data(), -design_.display.rotation);
    if (design_.display.mirrored != 0) {  // the first row acts on x, before the turn
      matrix[0] = -matrix[0];
      matrix[1] = -matrix[1];
    }
    add_side_data(*parameters, AV_PKT_DATA_DISPLAYMATRIX, matrix.data(), sizeof(matrix));
  }
  return {std::move(parameters), encoder_->time_base, std::max(encoder_->rc_max_rate, encoder_->bit_rate)};
}

std::string VideoEncoder::headers() const {
  std::string text = std::string(codec().name) + " " + std::to_string(design_.width) + "x" +
                     std::to_string(design_.height) + " " + std::to_string(encoder_->has_b_frames) + " ";
  return text.append(encoder_->extradata, encoder_->extradata + encoder_->extradata_size);
}

void VideoEncoder::write(const Frame& frame, const Showing& showing, std::span<const uint8_t> captions, Notes& notes,
                         const PacketSink& sink) {
  if ((design_.convert_flags & WARPDEC_CONVERT_TONE_MAP) != 0 && is_hdr(frame->display)) {
    notes.add(std::string(frame->display.transfer == AVCOL_TRC_SMPTE2084 ? "PQ" : "HLG") + " is tone-mapped to BT.709");
  }
  const Owned<AVFrame> picture = maker_.make(frame, *encoder_);
  check_libav(av_frame_copy_props(picture.get(), metadata_.get()), kInternal, codec().name, "cannot encode");
  const auto rescaled = [this](int64_t ticks) { return av_rescale_q(ticks, input_time_base_, encoder_->time_base); };
  picture->pts = last_time_ = std::max(rescaled(showing.time), av_sat_add64(last_time_, 1));
  picture->duration = last_duration_ = std::max<int64_t>(rescaled(showing.duration), 1);
  if (showing.key && forces_key_frames_) picture->pict_type = AV_PICTURE_TYPE_I;
  if ((frame->flags & WARPDEC_FRAME_TOP_FIELD_FIRST) != 0)
    picture->flags |= AV_FRAME_FLAG_INTERLACED | AV_FRAME_FLAG_TOP_FIELD_FIRST;
  if ((frame->flags & WARPDEC_FRAME_BOTTOM_FIELD_FIRST) != 0) picture->flags |= AV_FRAME_FLAG_INTERLACED;
  captions_.add(captions, *picture, *encoder_, notes);
  send(picture.get(), sink);
}

void VideoEncoder::send(const AVFrame* picture, const PacketSink& sink) {
  encode(*encoder_, picture, [&](AVPacket& packet) {
    if (packet.duration == 0) {  // not every encoder passes it on, and a container needs the last one
      packet.duration = last_duration_;
    }
    captions_.insert_into(packet);
    sink(packet);
  });
}

}  // namespace warpdec::transcode
