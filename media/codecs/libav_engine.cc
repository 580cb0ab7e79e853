#include "media/codecs/libav_engine.h"

#include <algorithm>
#include <array>
#include <new>
#include <utility>

#include "base/error.h"

// libavutil's header wants these two of the driver's, and takes the macro to mean that it has them.
#define CUDA_VERSION 0
using CUcontext = struct CUctx_st*;
using CUstream = struct CUstream_st*;

extern "C" {
#include <libavutil/hwcontext.h>
#include <libavutil/hwcontext_cuda.h>
}

namespace warpdec {
namespace {

// Their standards fix every sample, so a frame does not depend on what decodes it. Older ones leave the transform open.
constexpr std::array kNvdecCodecs = {AV_CODEC_ID_H264, AV_CODEC_ID_VP8, AV_CODEC_ID_VP9, AV_CODEC_ID_AV1};
// A decoder with threads may have an error waiting in each.
constexpr int kMostErrorsInARow = 64;

libav::Owned<AVCodecContext> context_for(const AVCodec& decoder, const AVCodecParameters& codec) {
  libav::Owned<AVCodecContext> context = libav::quiet_context(&decoder);
  if (avcodec_parameters_to_context(context.get(), &codec) < 0) throw std::bad_alloc();
  if (codec.codec_id == AV_CODEC_ID_H264) {  // its parameter sets come with the pictures, in Annex B
    av_freep(static_cast<void*>(&context->extradata));
    context->extradata_size = 0;
  }
  context->thread_count = 1;
  context->apply_cropping = 0;
  context->flags |= AV_CODEC_FLAG_OUTPUT_CORRUPT;
  return context;
}

void apply(const LibavEngine::Settings& settings, AVCodecContext& context) {
  context.max_pixels = settings.max_samples;
  if (settings.keyframes_only) context.skip_frame = AVDISCARD_NONKEY;
  if (settings.deepest_reordering) context.strict_std_compliance = FF_COMPLIANCE_STRICT;
}

// A packet without a buffer of its own is copied, with padding.
void point_at(std::span<const uint8_t> bytes, AVPacket& packet) {
  packet.data = const_cast<uint8_t*>(bytes.data());
  packet.size = static_cast<int>(bytes.size());
}

// A frame without samples, from what the context knows of the next.
LibavPicture outline_of(const AVCodecContext& context) {
  LibavPicture picture{libav::Owned<AVFrame>(libav::not_null(av_frame_alloc())), context.pix_fmt};
  AVFrame& frame = *picture.frame;
  frame.width = context.width;
  frame.height = context.height;
  frame.color_primaries = context.color_primaries;
  frame.color_trc = context.color_trc;
  frame.colorspace = context.colorspace;
  frame.color_range = context.color_range;
  frame.chroma_location = context.chroma_sample_location;
  frame.sample_aspect_ratio = context.sample_aspect_ratio;
  return picture;
}

}  // namespace

const AVCodec& software_decoder(AVCodecID codec) {
  const AVCodec* decoder = avcodec_find_decoder(codec);
  if (codec == AV_CODEC_ID_AV1) {  // libavcodec's own only drives hardware
    decoder = avcodec_find_decoder_by_name("libdav1d");
    if (decoder == nullptr) decoder = avcodec_find_decoder_by_name("libaom-av1");
  }
  if (decoder == nullptr || (decoder->capabilities & AV_CODEC_CAP_HARDWARE) != 0) {
    throw Error(ErrorKind::kUnsupported,
                "the video is " + title_of(codec) + ", for which this build of libavcodec has no decoder");
  }
  return *decoder;
}

std::optional<warpdec_stream_info> describe_headers(const AVCodecParameters& codec, std::span<const uint8_t> bytes) {
  const AVCodec& decoder = software_decoder(codec.codec_id);
  const libav::Owned<AVCodecContext> context = context_for(decoder, codec);
  bool has_read_them = false;
  context->opaque = &has_read_them;
  context->get_buffer2 = [](AVCodecContext* asking, AVFrame* /*frame*/, int /*flags*/) {
    *static_cast<bool*>(asking->opaque) = true;
    return AVERROR_EXIT;
  };
  const bool is_av1 = codec.codec_id == AV_CODEC_ID_AV1;
  if (is_av1) context->pix_fmt = AV_PIX_FMT_NONE;
  if (is_av1 && bytes.size() < INT_MAX / 2) {  // dav1d asks for no buffer, but reads a sequence header on opening
    av_freep(static_cast<void*>(&context->extradata));
    context->extradata =
        static_cast<uint8_t*>(libav::not_null(av_mallocz(bytes.size() + AV_INPUT_BUFFER_PADDING_SIZE)));
    context->extradata_size = static_cast<int>(bytes.size());
    std::ranges::copy(bytes, context->extradata);
  }
  if (avcodec_open2(context.get(), &decoder, nullptr) < 0) return std::nullopt;
  has_read_them = is_av1 && context->pix_fmt != AV_PIX_FMT_NONE;
  if (codec.codec_id == AV_CODEC_ID_H264) context->has_b_frames = -1;  // it is raised to what the SPS states, if any
  if (!has_read_them) {
    const libav::Owned<AVPacket> packet(libav::not_null(av_packet_alloc()));
    const libav::Owned<AVFrame> frame(libav::not_null(av_frame_alloc()));
    point_at(bytes, *packet);
    if (avcodec_send_packet(context.get(), packet.get()) == AVERROR(ENOMEM)) throw std::bad_alloc();
    has_read_them = avcodec_receive_frame(context.get(), frame.get()) == 0 || has_read_them;
  }
  if (!has_read_them) return std::nullopt;
  return describe_picture(*context, outline_of(*context));
}

LibavEngine::LibavEngine(const AVCodecParameters& codec, const Settings& settings, FrameMaker& maker, Listener listener)
    : codec_(codec),
      settings_(settings),
      maker_(maker),
      listener_(std::move(listener)),
      packet_(libav::not_null(av_packet_alloc())) {
  if (!open_nvdec()) open_software();
}

bool LibavEngine::open_nvdec() {
  const AVCodec* decoder = avcodec_find_decoder_by_name(avcodec_get_name(codec_.codec_id));
  if (decoder == nullptr || std::ranges::count(kNvdecCodecs, codec_.codec_id) == 0) return false;
  maker_.on_device([&](void* stream) {
    context_ = context_for(*decoder, codec_);
    if (av_hwdevice_ctx_create(&context_->hw_device_ctx, AV_HWDEVICE_TYPE_CUDA, nullptr, nullptr,
                               AV_CUDA_USE_CURRENT_CONTEXT) >= 0) {
      void* device = reinterpret_cast<AVHWDeviceContext*>(context_->hw_device_ctx->data)->hwctx;
      static_cast<AVCUDADeviceContext*>(device)->stream = static_cast<CUstream>(stream);
    }
  });
  if (!context_ || context_->hw_device_ctx == nullptr) return false;
  apply(settings_, *context_);
  context_->opaque = this;
  context_->get_format = choose_cuda;
  return avcodec_open2(context_.get(), decoder, nullptr) >= 0;
}

// Where the card then turns the stream down, libavcodec asks again without that format.
AVPixelFormat LibavEngine::choose_cuda(AVCodecContext* context, const AVPixelFormat* offered) {
  // At an odd size, libavutil's copy of a surface may leave out the last row of chroma.
  const bool is_even = ((context->width | context->height) & 1) == 0;
  while (*offered != AV_PIX_FMT_NONE && !(*offered == AV_PIX_FMT_CUDA && is_even)) ++offered;
  static_cast<LibavEngine*>(context->opaque)->nvdec_refused_ |= *offered == AV_PIX_FMT_NONE;
  return *offered;
}

void LibavEngine::open_software() {
  const AVCodec& decoder = software_decoder(codec_.codec_id);
  context_ = context_for(decoder, codec_);
  apply(settings_, *context_);
  // Threads on frames delay them, and those on slices turn off H.264's search for damage.
  context_->thread_type = FF_THREAD_FRAME | (codec_.codec_id != AV_CODEC_ID_H264 ? FF_THREAD_SLICE : 0);
  context_->thread_count = settings_.low_delay ? 1 : settings_.threads;
  const int status = avcodec_open2(context_.get(), &decoder, nullptr);
  if (status == AVERROR(ENOMEM)) throw std::bad_alloc();
  if (status < 0) {
    throw Error(ErrorKind::kUnsupported,
                "libavcodec cannot decode this " + title_of(codec_.codec_id) + ": " + libav::error_text(status));
  }
}

void LibavEngine::decode(std::span<const uint8_t> bytes, int64_t number, bool key) {
  point_at(bytes, *packet_);
  packet_->flags = key ? AV_PKT_FLAG_KEY : 0;
  packet_->pts = number;
  send(packet_.get());
  if (!nvdec_refused_) return;
  send(nullptr);
  nvdec_refused_ = false;
  open_software();
  send(packet_.get());  // a format is chosen at a key frame, which brings its own parameter sets
}

void LibavEngine::drain() {
  send(nullptr);
  reset();
}

void LibavEngine::send(const AVPacket* packet) {
  const int status = avcodec_send_packet(context_.get(), packet);
  if (status < 0 && status != AVERROR_EOF) tell(status);
  take_pictures();
}

void LibavEngine::take_pictures() {
  for (int errors = 0; errors < kMostErrorsInARow;) {
    if (!frame_) frame_.reset(libav::not_null(av_frame_alloc()));
    const int status = avcodec_receive_frame(context_.get(), frame_.get());
    if (status == AVERROR(EAGAIN) || status == AVERROR_EOF) return;
    if (status < 0) {
      tell(status);
      ++errors;
      continue;
    }
    const int64_t number = frame_->pts;
    const auto format =
        frame_->hw_frames_ctx != nullptr ? context_->sw_pix_fmt : static_cast<AVPixelFormat>(frame_->format);
    listener_.on_picture(number, {std::move(frame_), format});
  }
}

void LibavEngine::tell(int status) {
  if (status == AVERROR(ENOMEM)) throw std::bad_alloc();
  if (!nvdec_refused_) listener_.on_error(status);
}

}  // namespace warpdec
