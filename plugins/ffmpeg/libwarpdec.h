/* What the files of FFmpeg's wrapper for warpdec share. MIT licence, as warpdec. */
#ifndef AVCODEC_LIBWARPDEC_H
#define AVCODEC_LIBWARPDEC_H

#include <warpdec/convert.h>
#include <warpdec/sei.h>

#include "avcodec.h"

/* Logs a negative status, and returns FFmpeg's code for it; else 0. */
int ff_libwarpdec_check(AVCodecContext* avctx, warpdec_status status, const warpdec_error* error);

/* Has the converter write the picture into the frame, whose buffers are of the planar or two-plane `layout`. */
int ff_libwarpdec_convert(AVCodecContext* avctx, warpdec_converter* converter, const warpdec_frame* picture,
                          AVFrame* frame, enum AVPixelFormat layout, void* cuda_stream);

/* Sets the colours, flags and side data of the frame. */
int ff_libwarpdec_describe(AVCodecContext* avctx, const warpdec_frame* picture, AVFrame* frame);

/* Gives the card of `avctx->hw_device_ctx`, and a device on its primary context, in which warpdec works. */
int ff_libwarpdec_cuda_open(AVCodecContext* avctx, int* card, AVBufferRef** device);
/* The layout that scale_cuda and NVENC take for such pictures, or AV_PIX_FMT_NONE. */
enum AVPixelFormat ff_libwarpdec_cuda_layout(const warpdec_frame* picture);
/* Gives the frame buffers on the device, and fills them. `frames` is the pool, which is replaced where it does not fit.
 */
int ff_libwarpdec_cuda_output(AVCodecContext* avctx, AVBufferRef* device, AVBufferRef** frames,
                              warpdec_converter* converter, const warpdec_frame* picture, AVFrame* frame);

#endif /* AVCODEC_LIBWARPDEC_H */
