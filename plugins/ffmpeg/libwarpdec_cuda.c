/* warpdec's frames as AV_PIX_FMT_CUDA. One kernel lays each out as the CUDA filters want it. MIT licence, as warpdec.
 */
#include "config.h"
#include "libavutil/hwcontext.h"
#include "libwarpdec.h"

enum AVPixelFormat ff_libwarpdec_cuda_layout(const warpdec_frame* picture) {
  const warpdec_format* format = &picture->format;
  const int depth = FFMAX(format->luma_depth, format->chroma_depth);
  if (format->chroma == WARPDEC_CHROMA_420)
    return depth == 8 ? AV_PIX_FMT_NV12 : depth <= 10 ? AV_PIX_FMT_P010 : AV_PIX_FMT_P016;
  if (format->chroma != WARPDEC_CHROMA_444 || picture->display.matrix == AVCOL_SPC_RGB) return AV_PIX_FMT_NONE;
  return depth == 8 ? AV_PIX_FMT_YUV444P : AV_PIX_FMT_YUV444P16;
}

#if CONFIG_CUDA
#include "libavutil/hwcontext_cuda_internal.h"

static AVCUDADeviceContext* cuda_of(const AVBufferRef* device) { return ((AVHWDeviceContext*)device->data)->hwctx; }

static int find_card(const AVCUDADeviceContext* cuda, CUdevice* card) {
  CudaFunctions* cu = cuda->internal->cuda_dl;
  CUcontext previous;
  CUresult result = cu->cuCtxPushCurrent(cuda->cuda_ctx);
  if (result != CUDA_SUCCESS) return AVERROR_EXTERNAL;
  result = cu->cuCtxGetDevice(card);
  cu->cuCtxPopCurrent(&previous);
  return result == CUDA_SUCCESS ? 0 : AVERROR_EXTERNAL;
}

/* The device's own functions are unloaded by now, so it keeps the caller's device for this. */
static void release_primary_context(AVHWDeviceContext* device) {
  AVBufferRef* given = device->user_opaque;
  CUdevice card;
  if (find_card(cuda_of(given), &card) == 0) cuda_of(given)->internal->cuda_dl->cuDevicePrimaryCtxRelease(card);
  av_buffer_unref(&given);
}

int ff_libwarpdec_cuda_open(AVCodecContext* avctx, int* card, AVBufferRef** device) {
  AVBufferRef* given = avctx->hw_device_ctx;
  AVHWDeviceContext* own;
  CudaFunctions* cu;
  CUcontext primary;
  int ret;

  if (!given || ((AVHWDeviceContext*)given->data)->type != AV_HWDEVICE_TYPE_CUDA) return 0;
  cu = cuda_of(given)->internal->cuda_dl;
  if (find_card(cuda_of(given), card) < 0 || cu->cuDevicePrimaryCtxRetain(&primary, *card) != CUDA_SUCCESS) {
    av_log(avctx, AV_LOG_ERROR, "The primary context of the CUDA device cannot be used\n");
    return AVERROR_EXTERNAL;
  }
  given = av_buffer_ref(given);
  if (given && primary != cuda_of(given)->cuda_ctx) *device = av_hwdevice_ctx_alloc(AV_HWDEVICE_TYPE_CUDA);
  if (!*device) {
    cu->cuDevicePrimaryCtxRelease(*card);
    if (given && primary == cuda_of(given)->cuda_ctx) {
      *device = given;
      return 0;
    }
    av_buffer_unref(&given);
    return AVERROR(ENOMEM);
  }

  own = (AVHWDeviceContext*)(*device)->data;
  own->user_opaque = given;
  own->free = release_primary_context;
  cuda_of(*device)->cuda_ctx = primary;
  ret = av_hwdevice_ctx_init(*device);
  if (ret >= 0) cuda_of(*device)->internal->cuda_device = *card;
  return ret;
}

int ff_libwarpdec_cuda_output(AVCodecContext* avctx, AVBufferRef* device, AVBufferRef** frames,
                              warpdec_converter* converter, const warpdec_frame* picture, AVFrame* frame) {
  const enum AVPixelFormat layout = ff_libwarpdec_cuda_layout(picture);
  AVHWFramesContext* pool = *frames ? (AVHWFramesContext*)(*frames)->data : NULL;
  int ret = 0;

  if (!pool || pool->sw_format != layout || pool->width != frame->width || pool->height != frame->height) {
    av_buffer_unref(frames);
    *frames = av_hwframe_ctx_alloc(device);
    if (!*frames) return AVERROR(ENOMEM);
    pool = (AVHWFramesContext*)(*frames)->data;
    pool->format = AV_PIX_FMT_CUDA;
    pool->sw_format = layout;
    pool->width = frame->width;
    pool->height = frame->height;
    ret = av_hwframe_ctx_init(*frames);
    if (ret < 0) av_buffer_unref(frames);
  }
  if (ret >= 0) ret = av_hwframe_get_buffer(*frames, frame, 0);
  return ret < 0 ? ret : ff_libwarpdec_convert(avctx, converter, picture, frame, layout, cuda_of(device)->stream);
}

#else

int ff_libwarpdec_cuda_open(AVCodecContext* avctx, int* card, AVBufferRef** device) { return 0; }

int ff_libwarpdec_cuda_output(AVCodecContext* avctx, AVBufferRef* device, AVBufferRef** frames,
                              warpdec_converter* converter, const warpdec_frame* picture, AVFrame* frame) {
  return AVERROR(ENOSYS);
}

#endif
