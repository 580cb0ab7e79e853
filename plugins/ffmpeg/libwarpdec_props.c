/* What a warpdec frame says of itself, as FFmpeg's properties and side data. MIT licence, as warpdec. */
#include <string.h>

#include "decode.h"
#include "libavutil/display.h"
#include "libavutil/hdr_dynamic_metadata.h"
#include "libavutil/mastering_display_metadata.h"
#include "libavutil/pixdesc.h"
#include "libavutil/timecode.h"
#include "libwarpdec.h"

#define SEI_USER_DATA_UNREGISTERED 5
#define UUID_BYTES 16

/* What the stream leaves unspecified stays as the container has it. */
static void set_colours(AVCodecContext* avctx, const warpdec_frame* picture, AVFrame* frame) {
  const warpdec_display* display = &picture->display;
  const int is_described = display->primaries != AVCOL_PRI_UNSPECIFIED || display->transfer != AVCOL_TRC_UNSPECIFIED ||
                           display->matrix != AVCOL_SPC_UNSPECIFIED;
  if (display->primaries != AVCOL_PRI_UNSPECIFIED && av_color_primaries_name(display->primaries)) {
    frame->color_primaries = avctx->color_primaries = display->primaries;
  }
  if (display->transfer != AVCOL_TRC_UNSPECIFIED && av_color_transfer_name(display->transfer)) {
    frame->color_trc = avctx->color_trc = display->transfer;
  }
  if (display->matrix != AVCOL_SPC_UNSPECIFIED && av_color_space_name(display->matrix) &&
      (display->matrix != AVCOL_SPC_RGB || picture->format.chroma == WARPDEC_CHROMA_444)) {
    frame->colorspace = avctx->colorspace = display->matrix;
  }
  if (display->full_range || is_described || frame->color_range == AVCOL_RANGE_UNSPECIFIED) {
    frame->color_range = avctx->color_range = display->full_range ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
  }
  if (picture->format.chroma == WARPDEC_CHROMA_420 && display->chroma_location + 1 < AVCHROMA_LOC_NB) {
    frame->chroma_location = avctx->chroma_sample_location = display->chroma_location + 1;
  }
  if (display->sample_aspect.numerator && display->sample_aspect.denominator) {
    ff_set_sar(avctx, av_make_q((int)display->sample_aspect.numerator, (int)display->sample_aspect.denominator));
    frame->sample_aspect_ratio = avctx->sample_aspect_ratio;
  }
}

static int add_static_hdr(AVCodecContext* avctx, const warpdec_display* display, AVFrame* frame) {
  AVMasteringDisplayMetadata* mastering = NULL;
  AVContentLightMetadata* light = NULL;
  int ret = display->mastering_max_luminance ? ff_decode_mastering_display_new(avctx, frame, &mastering) : 0;
  if (mastering) {
    for (int axis = 0; axis < 2; axis++) {
      for (int colour = 0; colour < 3; colour++) {
        mastering->display_primaries[colour][axis] = av_make_q(display->mastering_primaries[colour][axis], 50000);
      }
      mastering->white_point[axis] = av_make_q(display->mastering_white_point[axis], 50000);
    }
    mastering->max_luminance = av_make_q((int)FFMIN(display->mastering_max_luminance, INT_MAX), 10000);
    mastering->min_luminance = av_make_q((int)FFMIN(display->mastering_min_luminance, INT_MAX), 10000);
    mastering->has_primaries = mastering->has_luminance = 1;
  }
  if (ret >= 0 && (display->max_content_light || display->max_frame_average_light)) {
    ret = ff_decode_content_light_new(avctx, frame, &light);
  }
  if (light) {
    light->MaxCLL = display->max_content_light;
    light->MaxFALL = display->max_frame_average_light;
  }
  return ret;
}

/* The caller's preference decides where the packet had the same type. */
static int add_copy(AVCodecContext* avctx, AVFrame* frame, enum AVFrameSideDataType type, const void* data,
                    size_t bytes) {
  AVFrameSideData* side = NULL;
  const int ret = ff_frame_new_side_data(avctx, frame, type, bytes, &side);
  if (side) memcpy(side->data, data, bytes);
  return ret;
}

static int add_orientation(AVCodecContext* avctx, const warpdec_display* display, AVFrame* frame) {
  int32_t matrix[9];
  if (!display->rotation && !display->mirrored) return 0;
  /* FFmpeg turns clockwise and then mirrors, which is the other order. */
  av_display_rotation_set(matrix, display->mirrored ? display->rotation : -display->rotation);
  av_display_matrix_flip(matrix, display->mirrored, 0);
  return add_copy(avctx, frame, AV_FRAME_DATA_DISPLAYMATRIX, matrix, sizeof(matrix));
}

static int add_timecodes(AVCodecContext* avctx, const warpdec_sei* sei, AVFrame* frame) {
  uint32_t codes[4] = {(uint32_t)sei->timecode_count};
  char text[AV_TIMECODE_STR_SIZE];
  int ret;
  for (size_t i = 0; i < sei->timecode_count; i++) {
    const warpdec_timecode* code = &sei->timecodes[i];
    codes[i + 1] = av_timecode_get_smpte(avctx->framerate, code->drop_frame, FFMAX(code->hours, 0),
                                         FFMAX(code->minutes, 0), FFMAX(code->seconds, 0), code->frames);
  }
  av_timecode_make_smpte_tc_string2(text, avctx->framerate, codes[1], 0, 0);
  ret = av_dict_set(&frame->metadata, "timecode", text, 0);
  return ret < 0 ? ret : add_copy(avctx, frame, AV_FRAME_DATA_S12M_TIMECODE, codes, sizeof(codes));
}

static int add_messages(AVCodecContext* avctx, const warpdec_frame* picture, AVFrame* frame) {
  warpdec_sei sei = {.size = sizeof(sei)};
  warpdec_error error;
  int ret = ff_libwarpdec_check(avctx, warpdec_frame_get_sei(picture, &sei, &error), &error);

  if (ret >= 0 && sei.caption_bytes)
    ret = add_copy(avctx, frame, AV_FRAME_DATA_A53_CC, sei.captions, sei.caption_bytes);
  if (ret >= 0 && sei.timecode_count) ret = add_timecodes(avctx, &sei, frame);
  if (ret >= 0 && sei.hdr10_plus) {
    AVDynamicHDRPlus parsed = {0};
    if (av_dynamic_hdr_plus_from_t35(&parsed, sei.hdr10_plus->data, sei.hdr10_plus->bytes) >= 0) {
      ret = add_copy(avctx, frame, AV_FRAME_DATA_DYNAMIC_HDR_PLUS, &parsed, sizeof(parsed));
    }
  }
  for (size_t i = 0; ret >= 0 && i < sei.message_count; i++) {
    const warpdec_sei_message* message = &sei.messages[i];
    if (message->type == SEI_USER_DATA_UNREGISTERED && message->bytes >= UUID_BYTES) {
      AVFrameSideData* side = av_frame_new_side_data(frame, AV_FRAME_DATA_SEI_UNREGISTERED, message->bytes);
      if (!side) return AVERROR(ENOMEM);
      memcpy(side->data, message->data, message->bytes);
    }
  }
  return ret;
}

int ff_libwarpdec_describe(AVCodecContext* avctx, const warpdec_frame* picture, AVFrame* frame) {
  int ret;
  if (picture->flags & WARPDEC_FRAME_RANDOM_ACCESS) {
    frame->flags |= AV_FRAME_FLAG_KEY;
    frame->pict_type = AV_PICTURE_TYPE_I;
  }
  if (picture->flags & WARPDEC_FRAME_DAMAGED) {
    frame->flags |= AV_FRAME_FLAG_CORRUPT;
    frame->decode_error_flags |= FF_DECODE_ERROR_CONCEALMENT_ACTIVE;
  }
  set_colours(avctx, picture, frame);
  ret = add_static_hdr(avctx, &picture->display, frame);
  if (ret >= 0) ret = add_orientation(avctx, &picture->display, frame);
  return ret < 0 ? ret : add_messages(avctx, picture, frame);
}
