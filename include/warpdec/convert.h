/* Frames to RGB or resized YUV, in the caller's memory. The rules at the top of warpdec.h hold here too. */
#ifndef WARPDEC_CONVERT_H_
#define WARPDEC_CONVERT_H_

#include "warpdec/warpdec.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Converters ---- */

typedef int32_t warpdec_colours;
enum {
  WARPDEC_COLOURS_RGB = 0, /* full range; the transfer function and the primaries stay */
  /* Matrix, range and chroma location stay. Chroma is half the size, rounded up, where it is subsampled. */
  WARPDEC_COLOURS_YUV420 = 1,
  WARPDEC_COLOURS_YUV422 = 2,
  WARPDEC_COLOURS_YUV444 = 3
};

typedef int32_t warpdec_sample;
enum {
  WARPDEC_SAMPLE_UINT8 = 0,
  WARPDEC_SAMPLE_UINT16 = 1,
  WARPDEC_SAMPLE_FLOAT16 = 2, /* RGB only: from 0 to 1, before `mean` and `deviation` */
  WARPDEC_SAMPLE_FLOAT32 = 3
};

enum {
  WARPDEC_CONVERT_UPRIGHT = 1 << 0,   /* first mirror and turn the frame as its `display` says, by quarter turns */
  WARPDEC_CONVERT_TO_DEVICE = 1 << 1, /* `channels` holds device pointers; the frame must be on that device */
  WARPDEC_CONVERT_HIGH_BITS = 1 << 2, /* a UINT16 value is in the high bits, as in P010 */
  /* A PQ or HLG frame becomes SDR, with BT.709's primaries and transfer, and as YUV with its matrix in the limited
   * range. Other frames are converted as without this flag. */
  WARPDEC_CONVERT_TONE_MAP = 1 << 3
};

/* All zero is the whole picture. */
typedef struct warpdec_region {
  int32_t left, top, width, height;
} warpdec_region;

/* Sample (x, y) is written at data + y * row_step + x * pixel_step. All three are multiples of a sample's size.
 * Packed RGB has data at p, p + 1, p + 2 and a pixel_step of 3; NV12's chroma has it at q, q + 1 and a step of 2. */
typedef struct warpdec_channel {
  void* data;
  ptrdiff_t pixel_step, row_step; /* bytes */
} warpdec_channel;

/* The steps, in order: turn upright, crop, resize, take the window, tone-map, change colours, normalise. */
typedef struct warpdec_conversion {
  size_t size;
  uint32_t flags; /* WARPDEC_CONVERT_* */
  warpdec_region crop;
  int32_t width, height; /* to resize to, with an antialiased bilinear filter; 0 keeps the crop's */
  warpdec_region window; /* the part of the resized picture that is written; for YUV it starts on a chroma sample */
  warpdec_colours colours;
  /* The H.273 matrix of a frame that names none. With 0 it is BT.709 above 576 lines and else BT.601, as in players. */
  int32_t assumed_matrix;
  warpdec_sample sample;
  int32_t depth;               /* of UINT16 samples, from 8 to 16; 0 is 16 */
  float mean[3], deviation[3]; /* a float sample becomes (value - mean) / deviation; a deviation of 0 is 1 */
  warpdec_channel channels[3]; /* R, G, B or Y, Cb, Cr. As RGB, a 4:0:0 frame such as alpha needs only the first */
  void* cuda_stream;           /* the cudaStream_t for WARPDEC_CONVERT_TO_DEVICE */
} warpdec_conversion;

/* Keeps filters and working memory from one frame to the next. One thread at a time may use it. */
typedef struct warpdec_converter warpdec_converter;

/* It converts with the context's back end and threads. With a null context it converts on the calling thread. */
WARPDEC_API warpdec_status warpdec_converter_open(warpdec_context* context, warpdec_converter** converter,
                                                  warpdec_error* error);
/* Host memory is complete on return; device memory once `cuda_stream` gets there. The frame may be released at once.
 * Every back end writes the same bits. WARPDEC_ERROR_UNSUPPORTED where RGB is asked of a matrix that is not linear. */
WARPDEC_API warpdec_status warpdec_convert(warpdec_converter* converter, const warpdec_frame* frame,
                                           const warpdec_conversion* conversion, warpdec_error* error);
WARPDEC_API void warpdec_converter_close(warpdec_converter* converter);

/* ---- Buffers: memory on a context's device, for callers without a CUDA runtime of their own ---- */

/* Owned by the library. It outlives its context, and any thread may use it. */
typedef struct warpdec_buffer {
  size_t size;
  void* data; /* aligned to 256 bytes */
  size_t bytes;
} warpdec_buffer;

/* The context's back end must be CUDA or the emulator. */
WARPDEC_API warpdec_status warpdec_buffer_open(warpdec_context* context, size_t bytes, const warpdec_buffer** buffer,
                                               warpdec_error* error);
/* Makes the cudaStream_t `consumer` wait for all that is queued on `producer`, as DLPack asks. The host does not wait.
 */
WARPDEC_API warpdec_status warpdec_buffer_hand_over(const warpdec_buffer* buffer, void* producer, void* consumer,
                                                    warpdec_error* error);
/* Copies all its bytes to host memory, after what is queued on `producer`. */
WARPDEC_API warpdec_status warpdec_buffer_read(const warpdec_buffer* buffer, void* producer, void* host,
                                               warpdec_error* error);
/* Waits for the device, so no kernel loses its memory. */
WARPDEC_API void warpdec_buffer_close(const warpdec_buffer* buffer);

#ifdef __cplusplus
}
#endif

#endif /* WARPDEC_CONVERT_H_ */
