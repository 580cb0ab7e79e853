/* H.266/VVC and H.265/HEVC decoding with warpdec. MIT licence, as warpdec. */
#include "libwarpdec.h"

#include "codec_internal.h"
#include "codec_par.h"
#include "config.h"
#include "config_components.h"
#include "decode.h"
#include "hwconfig.h"
#include "libavutil/opt.h"
#include "libavutil/pixdesc.h"

/* The packets whose properties are kept for their frames. With keyframes only, a whole GOP may be sent meanwhile. */
#define KEPT_PACKETS 8192

typedef struct WarpdecContext {
  const AVClass* av_class;
  int backend, card, layer_set, film_grain;

  warpdec_context* context;
  warpdec_decoder* decoder;
  warpdec_converter* converter;
  AVBufferRef *cuda_device, *cuda_frames;
  enum AVPixelFormat offered; /* the software format at the last get_format() */
  int draining;
  AVCodecParameters* container; /* what the caller said, for where the stream says nothing */

  /* A packet's number is its timestamp in warpdec, and modulo KEPT_PACKETS its place here. */
  AVPacket* properties[KEPT_PACKETS];
  int64_t decoding_times[KEPT_PACKETS];
  int64_t sent, last_shown, next_time;
  AVPacket* packet;
} WarpdecContext;

int ff_libwarpdec_check(AVCodecContext* avctx, warpdec_status status, const warpdec_error* error) {
  if (status >= 0) return 0;
  av_log(avctx, AV_LOG_ERROR, "%s\n", error->message);
  switch (status) {
    case WARPDEC_ERROR_ARGUMENT: return AVERROR(EINVAL);
    case WARPDEC_ERROR_UNSUPPORTED: return AVERROR_PATCHWELCOME;
    case WARPDEC_ERROR_DAMAGED: return AVERROR_INVALIDDATA;
    case WARPDEC_ERROR_OUT_OF_MEMORY: return AVERROR(ENOMEM);
    default: return AVERROR_EXTERNAL;
  }
}

static void log_fault(void* avctx, const char* message) { av_log(avctx, AV_LOG_ERROR, "%s\n", message); }

static int configure(AVCodecContext* avctx, const uint8_t* data, size_t bytes) {
  WarpdecContext* s = avctx->priv_data;
  warpdec_error error;
  return ff_libwarpdec_check(avctx, warpdec_decoder_configure(s->decoder, data, bytes, &error), &error);
}

static av_cold int libwarpdec_init(AVCodecContext* avctx) {
  WarpdecContext* s = avctx->priv_data;
  const warpdec_codec codec = avctx->codec_id == AV_CODEC_ID_VVC ? WARPDEC_CODEC_VVC : WARPDEC_CODEC_HEVC;
  warpdec_context_options where = {.size = sizeof(where), .backend = s->backend, .device = s->card};
  warpdec_decoder_options options = {.size = sizeof(options), .log = log_fault, .user = avctx};
  warpdec_error error;
  warpdec_status status;
  int ret;

  s->offered = AV_PIX_FMT_NONE;
  s->last_shown = -1;
  s->packet = av_packet_alloc();
  s->container = avcodec_parameters_alloc();
  if (!s->packet || !s->container) return AVERROR(ENOMEM);
  ret = avcodec_parameters_from_context(s->container, avctx);
  if (ret < 0) return ret;

  if (s->backend != WARPDEC_BACKEND_CPU) {
    ret = ff_libwarpdec_cuda_open(avctx, &where.device, &s->cuda_device);
    if (ret < 0) return ret;
    if (s->cuda_device && s->backend == WARPDEC_BACKEND_AUTO) where.backend = WARPDEC_BACKEND_CUDA;
  }
  where.threads = av_clip(avctx->thread_count, 0, 1024);
  options.layer_set_plus1 = s->layer_set + 1;
  if (avctx->max_pixels < 1 << 27) options.max_picture_samples = avctx->max_pixels;
  if (avctx->skip_frame >= AVDISCARD_NONINTRA) options.flags |= WARPDEC_DECODE_KEYFRAMES_ONLY;
  if (s->film_grain) options.flags |= WARPDEC_DECODE_FILM_GRAIN;
  if (avctx->flags & AV_CODEC_FLAG_LOW_DELAY) options.flags |= WARPDEC_DECODE_LOW_DELAY;
  if (avctx->err_recognition & AV_EF_CRCCHECK) options.flags |= WARPDEC_DECODE_VERIFY_HASH;
  if (avctx->err_recognition & AV_EF_EXPLODE) options.flags |= WARPDEC_DECODE_STRICT;

  status = warpdec_context_open(&where, &s->context, &error);
  if (status >= 0) status = warpdec_decoder_open(s->context, codec, &options, &s->decoder, &error);
  if (status >= 0) status = warpdec_converter_open(s->context, &s->converter, &error);
  if (status < 0) return ff_libwarpdec_check(avctx, status, &error);
  return configure(avctx, avctx->extradata, avctx->extradata_size);
}

static void forget_packets(WarpdecContext* s) {
  for (int i = 0; i < KEPT_PACKETS; i++) av_packet_free(&s->properties[i]);
  s->next_time = s->sent;
}

static void libwarpdec_flush(AVCodecContext* avctx) {
  WarpdecContext* s = avctx->priv_data;
  warpdec_decoder_reset(s->decoder, NULL);
  /* The reset drops the parameter sets of a configuration that had not been read yet. */
  if (s->last_shown < 0) configure(avctx, avctx->extradata, avctx->extradata_size);
  forget_packets(s);
  s->draining = 0;
}

static av_cold int libwarpdec_close(AVCodecContext* avctx) {
  WarpdecContext* s = avctx->priv_data;
  forget_packets(s);
  av_packet_free(&s->packet);
  avcodec_parameters_free(&s->container);
  warpdec_converter_close(s->converter);
  warpdec_decoder_close(s->decoder);
  warpdec_context_close(s->context);
  av_buffer_unref(&s->cuda_frames);
  av_buffer_unref(&s->cuda_device);
  return 0;
}

static uint32_t packet_flags(const AVCodecContext* avctx, const AVPacket* pkt) {
  uint32_t flags = pkt->flags & AV_PKT_FLAG_CORRUPT ? WARPDEC_PACKET_DAMAGED : 0;
  if (pkt->flags & AV_PKT_FLAG_DISCARD || avctx->skip_frame >= AVDISCARD_ALL) flags |= WARPDEC_PACKET_DISCARD;
  if (avctx->skip_frame >= AVDISCARD_NONINTRA) flags |= WARPDEC_PACKET_DISCARD_NON_KEY;
  if (avctx->skip_frame >= AVDISCARD_NONREF) flags |= WARPDEC_PACKET_DISCARD_NON_REFERENCE;
  return flags;
}

static int send_packet(AVCodecContext* avctx, const AVPacket* pkt) {
  WarpdecContext* s = avctx->priv_data;
  const warpdec_packet packet = {sizeof(packet), pkt->data, pkt->size, s->sent, 0, packet_flags(avctx, pkt)};
  AVPacket** kept = &s->properties[s->sent % KEPT_PACKETS];
  size_t bytes;
  const uint8_t* configuration = av_packet_get_side_data(pkt, AV_PKT_DATA_NEW_EXTRADATA, &bytes);
  warpdec_error error;
  int ret = configuration ? configure(avctx, configuration, bytes) : 0;
  if (ret < 0) return ret;

  av_packet_free(kept);
  *kept = av_packet_alloc();
  ret = *kept ? av_packet_copy_props(*kept, pkt) : AVERROR(ENOMEM);
  if (ret < 0) return ret;
  s->decoding_times[s->sent++ % KEPT_PACKETS] = pkt->dts;
  return ff_libwarpdec_check(avctx, warpdec_decoder_send(s->decoder, &packet, &error), &error);
}

static int take_packet_properties(AVCodecContext* avctx, int64_t number, AVFrame* frame) {
  WarpdecContext* s = avctx->priv_data;
  const AVPacket* kept = number >= 0 && s->sent - number <= KEPT_PACKETS ? s->properties[number % KEPT_PACKETS] : NULL;
  if (!kept) return 0;
  /* The layers of an access unit share a packet. */
  if (number != s->last_shown && s->last_shown >= 0 && s->sent - s->last_shown <= KEPT_PACKETS) {
    av_packet_free(&s->properties[s->last_shown % KEPT_PACKETS]);
  }
  s->last_shown = number;
  /* Where a container has no other times, these are the frames', so they have to rise: the nth frame takes the nth. */
  s->next_time = FFMAX(s->next_time, number - avctx->has_b_frames);
  if (s->next_time < s->sent) frame->pkt_dts = s->decoding_times[s->next_time++ % KEPT_PACKETS];
  return ff_decode_frame_props_from_pkt(avctx, frame, kept);
}

/* FFmpeg has one depth for all planes, and not every one, so it may be deeper than the picture. */
static enum AVPixelFormat software_format(const warpdec_frame* picture) {
  static const int depths[] = {8, 9, 10, 12, 14, 16};
  /* By WARPDEC_CHROMA_*, then RGB. */
  static const enum AVPixelFormat formats[][FF_ARRAY_ELEMS(depths)] = {
#define DEPTHS(eight, name)                                             \
  {AV_PIX_FMT_##eight,    AV_PIX_FMT_##name##9,  AV_PIX_FMT_##name##10, \
   AV_PIX_FMT_##name##12, AV_PIX_FMT_##name##14, AV_PIX_FMT_##name##16}
      DEPTHS(GRAY8, GRAY),      DEPTHS(YUV420P, YUV420P), DEPTHS(YUV422P, YUV422P),
      DEPTHS(YUV444P, YUV444P), DEPTHS(GBRP, GBRP),
  };
  const warpdec_format* format = &picture->format;
  const int has_chroma = format->chroma != WARPDEC_CHROMA_400;
  const int is_rgb = format->chroma == WARPDEC_CHROMA_444 && picture->display.matrix == AVCOL_SPC_RGB;
  int column = format->sample_bytes - 1;
  while (depths[column] < FFMAX(format->luma_depth, has_chroma ? format->chroma_depth : 0)) column++;
  return formats[format->chroma + is_rgb][column];
}

static int follow_stream(AVCodecContext* avctx, const warpdec_frame* picture) {
  WarpdecContext* s = avctx->priv_data;
  const enum AVPixelFormat choices[] = {AV_PIX_FMT_CUDA, software_format(picture), AV_PIX_FMT_NONE};
  warpdec_stream_info info = {.size = sizeof(info)};

  avctx->color_primaries = s->container->color_primaries;
  avctx->color_trc = s->container->color_trc;
  avctx->colorspace = s->container->color_space;
  avctx->color_range = s->container->color_range;
  avctx->sample_aspect_ratio = s->container->sample_aspect_ratio;
  if (warpdec_decoder_get_info(s->decoder, &info, NULL) == WARPDEC_OK) {
    avctx->has_b_frames = info.reorder_depth;
    if (info.frame_rate.numerator && info.frame_rate.denominator) {
      av_reduce(&avctx->framerate.num, &avctx->framerate.den, info.frame_rate.numerator, info.frame_rate.denominator,
                INT_MAX);
    }
  }
  if (picture->format.width != avctx->width || picture->format.height != avctx->height) {
    const int ret = ff_set_dimensions(avctx, picture->format.width, picture->format.height);
    if (ret < 0) return ret;
  }
  if (choices[1] != s->offered) {
    const int on_card = s->cuda_device && ff_libwarpdec_cuda_layout(picture) != AV_PIX_FMT_NONE;
    const int chosen = ff_get_format(avctx, choices + !on_card);
    if (chosen < 0) return AVERROR(EINVAL);
    avctx->pix_fmt = chosen;
    s->offered = choices[1];
  }
  return 0;
}

int ff_libwarpdec_convert(AVCodecContext* avctx, warpdec_converter* converter, const warpdec_frame* picture,
                          AVFrame* frame, enum AVPixelFormat layout, void* cuda_stream) {
  const AVPixFmtDescriptor* desc = av_pix_fmt_desc_get(layout);
  warpdec_conversion conversion = {.size = sizeof(conversion), .cuda_stream = cuda_stream};
  warpdec_error error;

  conversion.colours = desc->log2_chroma_h   ? WARPDEC_COLOURS_YUV420
                       : desc->log2_chroma_w ? WARPDEC_COLOURS_YUV422
                                             : WARPDEC_COLOURS_YUV444;
  if (desc->comp[0].depth > 8) {
    conversion.sample = WARPDEC_SAMPLE_UINT16;
    conversion.depth = desc->comp[0].depth;
  }
  if (desc->comp[0].shift) conversion.flags |= WARPDEC_CONVERT_HIGH_BITS;
  if (frame->format == AV_PIX_FMT_CUDA) conversion.flags |= WARPDEC_CONVERT_TO_DEVICE;
  for (int i = 0; i < 3; i++) {
    /* The planes of RGB are coded as G, B, R. */
    const AVComponentDescriptor* comp = &desc->comp[desc->flags & AV_PIX_FMT_FLAG_RGB ? (i + 1) % 3 : i];
    conversion.channels[i] =
        (warpdec_channel){frame->data[comp->plane] + comp->offset, comp->step, frame->linesize[comp->plane]};
  }
  return ff_libwarpdec_check(avctx, warpdec_convert(converter, picture, &conversion, &error), &error);
}

static void release_picture(void* picture, av_unused uint8_t* data) { warpdec_frame_release(picture); }

/* The frame points into the picture, which later ones may be predicted from. */
static int lend_samples(AVCodecContext* avctx, const warpdec_frame* picture, AVFrame* frame) {
  warpdec_plane planes[3];
  warpdec_error error;
  const int ret = ff_libwarpdec_check(avctx, warpdec_frame_map(picture, planes, &error), &error);
  if (ret < 0) return ret;

  for (int i = 0; i < 3 && planes[i].data; i++) {
    frame->data[i] = (uint8_t*)planes[i].data;
    frame->linesize[i] = (int)planes[i].pitch;
    frame->buf[i] = av_buffer_create(frame->data[i], planes[i].pitch * planes[i].height, release_picture,
                                     (void*)picture, AV_BUFFER_FLAG_READONLY);
    if (!frame->buf[i]) return AVERROR(ENOMEM);
    warpdec_frame_retain(picture);
  }
  return 0;
}

static int deepen_samples(AVCodecContext* avctx, const warpdec_frame* picture, AVFrame* frame) {
  WarpdecContext* s = avctx->priv_data;
  const enum AVPixelFormat format = frame->format;
  int ret;

  /* The converter always writes chroma. For grey it goes behind the luma plane, unseen. */
  if (picture->format.chroma == WARPDEC_CHROMA_400) frame->format = AV_PIX_FMT_YUV420P16;
  ret = av_frame_get_buffer(frame, 0);
  frame->format = format;
  if (ret < 0) return ret;
  if (picture->format.chroma != WARPDEC_CHROMA_400) {
    return ff_libwarpdec_convert(avctx, s->converter, picture, frame, format, NULL);
  }
  ret = ff_libwarpdec_convert(avctx, s->converter, picture, frame,
                              format == AV_PIX_FMT_GRAY9    ? AV_PIX_FMT_YUV420P9
                              : format == AV_PIX_FMT_GRAY12 ? AV_PIX_FMT_YUV420P12
                              : format == AV_PIX_FMT_GRAY14 ? AV_PIX_FMT_YUV420P14
                                                            : AV_PIX_FMT_YUV420P16,
                              NULL);
  frame->data[1] = frame->data[2] = NULL;
  return ret;
}

static int output_picture(AVCodecContext* avctx, const warpdec_frame* picture, AVFrame* frame) {
  WarpdecContext* s = avctx->priv_data;
  const warpdec_format* format = &picture->format;
  int ret = follow_stream(avctx, picture);
  int depth;
  if (ret < 0) return ret;

  frame->format = avctx->pix_fmt;
  frame->width = format->width;
  frame->height = format->height;
  depth = av_pix_fmt_desc_get(s->offered)->comp[0].depth;
  if (frame->format == AV_PIX_FMT_CUDA) {
    ret = ff_libwarpdec_cuda_output(avctx, s->cuda_device, &s->cuda_frames, s->converter, picture, frame);
  } else if (format->luma_depth == depth && (format->chroma == WARPDEC_CHROMA_400 || format->chroma_depth == depth)) {
    ret = lend_samples(avctx, picture, frame);
  } else {
    ret = deepen_samples(avctx, picture, frame);
  }
  if (ret >= 0) ret = take_packet_properties(avctx, picture->timestamp, frame);
  if (ret >= 0) ret = ff_decode_frame_props(avctx, frame);
  return ret < 0 ? ret : ff_libwarpdec_describe(avctx, picture, frame);
}

static int libwarpdec_receive_frame(AVCodecContext* avctx, AVFrame* frame) {
  WarpdecContext* s = avctx->priv_data;
  for (;;) {
    const warpdec_frame* picture;
    warpdec_error error;
    const warpdec_status status = warpdec_decoder_receive(s->decoder, &picture, &error);
    int ret;

    if (status == WARPDEC_OK) {
      ret = output_picture(avctx, picture, frame);
      warpdec_frame_release(picture);
      if (ret < 0) av_frame_unref(frame);
      return ret;
    }
    if (status < 0) {
      /* It would repeat; decoding goes on at the next random-access point. */
      libwarpdec_flush(avctx);
      return ff_libwarpdec_check(avctx, status, &error);
    }
    if (s->draining) return AVERROR_EOF;

    ret = ff_decode_get_packet(avctx, s->packet);
    if (ret == AVERROR_EOF) {
      s->draining = 1;
      ret = ff_libwarpdec_check(avctx, warpdec_decoder_flush(s->decoder, &error), &error);
    } else if (ret >= 0) {
      ret = send_packet(avctx, s->packet);
      av_packet_unref(s->packet);
    }
    if (ret < 0) return ret;
  }
}

#define OFFSET(name) offsetof(WarpdecContext, name)
#define VD (AV_OPT_FLAG_VIDEO_PARAM | AV_OPT_FLAG_DECODING_PARAM)
#define BACKEND(name, help, value) \
  { name, help, 0, AV_OPT_TYPE_CONST, {.i64 = value}, 0, 0, VD, .unit = "backend" }
static const AVOption libwarpdec_options[] = {
    {"backend",
     "Where samples are computed",
     OFFSET(backend),
     AV_OPT_TYPE_INT,
     {.i64 = WARPDEC_BACKEND_AUTO},
     WARPDEC_BACKEND_AUTO,
     WARPDEC_BACKEND_EMULATE,
     VD,
     .unit = "backend"},
    BACKEND("auto", "CUDA where there is a GPU, else the CPU", WARPDEC_BACKEND_AUTO),
    BACKEND("cuda", "The GPU", WARPDEC_BACKEND_CUDA),
    BACKEND("cpu", "The CPU", WARPDEC_BACKEND_CPU),
    BACKEND("emulate", "The CUDA kernels, run slowly on the CPU", WARPDEC_BACKEND_EMULATE),
    {"gpu", "The GPU, unless a CUDA device is given", OFFSET(card), AV_OPT_TYPE_INT, {.i64 = 0}, 0, INT_MAX, VD},
    {"layer_set",
     "The output layer set; -1 is the stream's default",
     OFFSET(layer_set),
     AV_OPT_TYPE_INT,
     {.i64 = -1},
     -1,
     INT16_MAX,
     VD},
    {"film_grain", "Add the stream's film grain", OFFSET(film_grain), AV_OPT_TYPE_BOOL, {.i64 = 0}, 0, 1, VD},
    {NULL},
};

static const AVCodecHWConfigInternal* const libwarpdec_hw_configs[] = {
#if CONFIG_CUDA
    &(const AVCodecHWConfigInternal){.public = {.pix_fmt = AV_PIX_FMT_CUDA,
                                                .methods = AV_CODEC_HW_CONFIG_METHOD_HW_DEVICE_CTX,
                                                .device_type = AV_HWDEVICE_TYPE_CUDA}},
#endif
    NULL,
};

#define DECODER(codec, id_, title)                                                                            \
  static const AVClass libwarpdec_##codec##_class = {                                                         \
      .class_name = "libwarpdec_" #codec,                                                                     \
      .item_name = av_default_item_name,                                                                      \
      .option = libwarpdec_options,                                                                           \
      .version = LIBAVUTIL_VERSION_INT,                                                                       \
  };                                                                                                          \
  const FFCodec ff_libwarpdec_##codec##_decoder = {                                                           \
      .p.name = "libwarpdec_" #codec,                                                                         \
      CODEC_LONG_NAME("warpdec " title),                                                                      \
      .p.type = AVMEDIA_TYPE_VIDEO,                                                                           \
      .p.id = id_,                                                                                            \
      .p.capabilities = AV_CODEC_CAP_DELAY | AV_CODEC_CAP_OTHER_THREADS | AV_CODEC_CAP_AVOID_PROBING,         \
      .p.priv_class = &libwarpdec_##codec##_class,                                                            \
      .p.wrapper_name = "libwarpdec",                                                                         \
      .priv_data_size = sizeof(WarpdecContext),                                                               \
      .init = libwarpdec_init,                                                                                \
      .close = libwarpdec_close,                                                                              \
      .flush = libwarpdec_flush,                                                                              \
      FF_CODEC_RECEIVE_FRAME_CB(libwarpdec_receive_frame),                                                    \
      .caps_internal = FF_CODEC_CAP_SETS_FRAME_PROPS | FF_CODEC_CAP_AUTO_THREADS | FF_CODEC_CAP_INIT_CLEANUP, \
      .hw_configs = libwarpdec_hw_configs,                                                                    \
  };

DECODER(vvc, AV_CODEC_ID_VVC, "H.266 / VVC")
DECODER(hevc, AV_CODEC_ID_HEVC, "H.265 / HEVC")
