/* warpdec: an H.266/VVC and H.265/HEVC decoder for CUDA and the CPU.
 *
 * A struct that starts with `size` may grow in later versions. Where the caller owns one, it zeroes the struct and sets
 * `size` to its sizeof; zero is every field's default. A null pointer to options means all defaults.
 *
 * One thread at a time may use a decoder or a reader. Contexts and frames may be used from any. Objects may be closed
 * and released in any order, and closing null does nothing.
 */
#ifndef WARPDEC_WARPDEC_H_
#define WARPDEC_WARPDEC_H_

#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__)
#define WARPDEC_API __attribute__((visibility("default")))
#else
#define WARPDEC_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Results ---- */

typedef int32_t warpdec_status;
enum {
  WARPDEC_OK = 0,
  WARPDEC_AGAIN = 1,                /* there is no frame until more is sent */
  WARPDEC_END = 2,                  /* all frames, or all devices, have been given */
  WARPDEC_ERROR_ARGUMENT = -1,      /* the caller broke this contract */
  WARPDEC_ERROR_UNREADABLE = -2,    /* the input cannot be read, or holds no video */
  WARPDEC_ERROR_UNSUPPORTED = -3,   /* a codec, profile, limit or device, which the message names */
  WARPDEC_ERROR_DAMAGED = -4,       /* damage that could not be concealed */
  WARPDEC_ERROR_OUT_OF_MEMORY = -5, /* also where the caller's allocator fails */
  WARPDEC_ERROR_DEVICE = -6,        /* a CUDA call failed */
  WARPDEC_ERROR_INTERNAL = -7,
  WARPDEC_ERROR_INTERRUPTED = -8 /* by a reader's `interrupt` callback; the call may be repeated */
};

/* Filled with one line when a call returns a negative status. The pointer to it may be null. */
typedef struct warpdec_error {
  char message[256];
} warpdec_error;

/* "major.minor.patch" */
WARPDEC_API const char* warpdec_version(void);

/* ---- Contexts: a thread pool and a device, which any number of decoders may share ---- */

typedef int32_t warpdec_backend;
enum {
  WARPDEC_BACKEND_AUTO = 0, /* CUDA where a GPU passes a short check, else the CPU */
  WARPDEC_BACKEND_CUDA = 1,
  WARPDEC_BACKEND_CPU = 2,
  WARPDEC_BACKEND_EMULATE = 3,   /* the CUDA kernels, run slowly on the CPU */
  WARPDEC_BACKEND_REFERENCE = 4, /* plain scalar code, against which the others are tested */
  WARPDEC_BACKEND_NONE = 5       /* only the host's share of the GPU path; frames have no samples */
};

typedef struct warpdec_device {
  size_t size;
  warpdec_backend backend;
  int32_t index; /* for warpdec_context_options::device */
  char name[128];
} warpdec_device;

/* Describes the devices that can be used here, best first, from `position` 0 up until WARPDEC_END. */
WARPDEC_API warpdec_status warpdec_get_device(int32_t position, warpdec_device* device, warpdec_error* error);

typedef struct warpdec_context_options {
  size_t size;
  warpdec_backend backend;
  int32_t device;  /* the CUDA device */
  int32_t threads; /* up to 1024; 0 is one for each processor */
  /* Both or neither. They provide the frames' memory, aligned to 64 bytes: device memory for CUDA, else host memory.
   * They are called from any thread, until the last frame is released. `allocate` returns null on failure. */
  void* (*allocate)(void* user, size_t bytes);
  void (*release)(void* user, void* memory, size_t bytes);
  void* user;
} warpdec_context_options;

typedef struct warpdec_context warpdec_context;

WARPDEC_API warpdec_status warpdec_context_open(const warpdec_context_options* options, warpdec_context** context,
                                                warpdec_error* error);
WARPDEC_API void warpdec_context_close(warpdec_context* context);

/* ---- Frames ---- */

#define WARPDEC_NO_TIMESTAMP INT64_MIN

enum { WARPDEC_CHROMA_400 = 0, WARPDEC_CHROMA_420 = 1, WARPDEC_CHROMA_422 = 2, WARPDEC_CHROMA_444 = 3 };

/* 0/0 where it is unknown. */
typedef struct warpdec_ratio {
  uint32_t numerator, denominator;
} warpdec_ratio;

typedef struct warpdec_format {
  int32_t width, height; /* after cropping. Where one is odd, that of the chroma planes is rounded up */
  uint8_t chroma;        /* WARPDEC_CHROMA_* */
  uint8_t luma_depth, chroma_depth;
  uint8_t sample_bytes; /* 1 or 2, for all planes; the value is in the low bits */
} warpdec_format;

/* How to show the samples. Nothing of this has been applied to them. */
typedef struct warpdec_display {
  uint8_t primaries, transfer, matrix; /* code points of ITU-T H.273; 2 is unspecified */
  uint8_t full_range;
  uint8_t chroma_location; /* Chroma420SampleLocType of H.273 */
  uint8_t mirrored;        /* swap left and right, before rotating */
  uint16_t rotation;       /* degrees anticlockwise */
  warpdec_ratio sample_aspect;
  uint16_t mastering_primaries[3][2]; /* x and y of red, green and blue, in 0.00002 */
  uint16_t mastering_white_point[2];
  uint32_t mastering_max_luminance, mastering_min_luminance; /* in 0.0001 cd/m2; the first is 0 where none is given */
  uint16_t max_content_light, max_frame_average_light;       /* in cd/m2; 0 where unknown */
} warpdec_display;

/* Y, Cb and Cr, each at its first sample after cropping. A plane that is absent is all zero. */
typedef struct warpdec_plane {
  const void* data;
  ptrdiff_t pitch; /* bytes */
  int32_t width, height;
} warpdec_plane;

enum {
  WARPDEC_FRAME_ON_DEVICE = 1 << 0,     /* `planes` holds device pointers */
  WARPDEC_FRAME_RANDOM_ACCESS = 1 << 1, /* decoding can start here, and give this frame and all later ones */
  WARPDEC_FRAME_DAMAGED = 1 << 2,       /* concealed in part, failed its hash, or predicted from such a picture */
  WARPDEC_FRAME_FIELD = 1 << 3,         /* one field of interlaced video */
  /* An interlaced frame has one of these: its even and odd rows are two fields, and this one is shown first. */
  WARPDEC_FRAME_TOP_FIELD_FIRST = 1 << 4,
  WARPDEC_FRAME_BOTTOM_FIELD_FIRST = 1 << 5,
  WARPDEC_FRAME_DEINTERLACED = 1 << 6, /* it was one, and a reader has made it progressive */
  WARPDEC_FRAME_PREMULTIPLIED = 1 << 7 /* its colours have been multiplied by its `alpha` */
};

/* Owned by the library. The samples are read-only, as later pictures may be predicted from them. */
typedef struct warpdec_frame {
  size_t size;
  warpdec_format format;
  warpdec_display display;
  warpdec_plane planes[3];
  void* ready_event;           /* on a device, the cudaEvent_t after which the samples may be read */
  int64_t timestamp, duration; /* of its packet */
  uint32_t flags;              /* WARPDEC_FRAME_* */
  int32_t picture_order_count;
  int32_t layer, temporal_id;
  /* The rest comes from a reader only, and is as in warpdec_timeline. */
  int64_t time;            /* when it is shown: the timestamp, repaired so that it rises strictly */
  int64_t time_span;       /* until the next frame; a best guess while live input pauses */
  int64_t clock_offset;    /* added to the container's times here. It changes where recordings were joined */
  warpdec_ratio time_base; /* seconds in a unit of these three */
  /* Further frames of the same size and time, or null. They last as long as this one, unless they are retained. */
  const struct warpdec_frame* alpha;     /* with WARPDEC_DECODE_ALPHA: a 4:0:0 frame, whose white is opaque */
  const struct warpdec_frame* next_view; /* with WARPDEC_DECODE_ALL_VIEWS */
} warpdec_frame;

/* A frame comes with one reference. It stays valid, even past its decoder and context, until the last is released. */
WARPDEC_API void warpdec_frame_retain(const warpdec_frame* frame);
WARPDEC_API void warpdec_frame_release(const warpdec_frame* frame);
/* Gives the planes in host memory, valid while the frame is. A device frame is copied at the first call. */
WARPDEC_API warpdec_status warpdec_frame_map(const warpdec_frame* frame, warpdec_plane planes[3], warpdec_error* error);
/* Copies the samples into the caller's own buffers in host memory, whose rows are `pitches` bytes apart. */
WARPDEC_API warpdec_status warpdec_frame_copy(const warpdec_frame* frame, void* const buffers[3],
                                              const ptrdiff_t pitches[3], warpdec_error* error);

/* ---- Decoders: packets in, frames out ---- */

typedef int32_t warpdec_codec;
/* Only a reader takes the last, which it gives to libavcodec. */
enum { WARPDEC_CODEC_VVC = 1, WARPDEC_CODEC_HEVC = 2, WARPDEC_CODEC_OTHER = 3 };

enum {
  WARPDEC_DECODE_VERIFY_HASH = 1 << 0,    /* a picture that differs from its hash SEI message is damaged */
  WARPDEC_DECODE_KEYFRAMES_ONLY = 1 << 1, /* other pictures are not even parsed */
  WARPDEC_DECODE_HEADERS_ONLY = 1 << 2,   /* no slice data is read, and frames have no samples */
  WARPDEC_DECODE_STRICT = 1 << 3,         /* the first fault is WARPDEC_ERROR_DAMAGED, and no frame is damaged */
  /* Frames come as soon as the stream allows: each packet must end a picture, and receiving waits for it. */
  WARPDEC_DECODE_LOW_DELAY = 1 << 4,
  /* Adds the grain that a VVC or HEVC stream's film grain messages describe. References and hashes stay without it. */
  WARPDEC_DECODE_FILM_GRAIN = 1 << 5,
  WARPDEC_DECODE_ALPHA = 1 << 6,    /* frames have their `alpha`, where the stream has an alpha layer */
  WARPDEC_DECODE_ALL_VIEWS = 1 << 7 /* frames have their `next_view`, where the stream has views after `view` */
};

/* As a decoder's `cuda_stream`: only warpdec_convert and warpdec_frame_map read its device frames. */
#define WARPDEC_NO_CUDA_STREAM ((void*)-1) /* NOLINT(performance-no-int-to-ptr) */

typedef struct warpdec_decoder_options {
  size_t size;
  uint32_t flags;                /* WARPDEC_DECODE_* */
  int32_t layer_set_plus1;       /* the output layer set; 0 is the stream's default */
  int32_t max_temporal_id_plus1; /* 0 is all sublayers */
  /* A cudaStream_t. A device frame's memory is not reused before the work that was queued there at its release. */
  void* cuda_stream;
  /* Hears one line for each fault in the stream, inside the calls that the caller makes. It must not call back. */
  void (*log)(void* user, const char* message);
  void* user;
  /* A stream that needs more than one of these is refused from its headers, with WARPDEC_ERROR_UNSUPPORTED. */
  int64_t max_picture_samples; /* of luma, up to 2^27; 0 is level 6.3 */
  uint64_t max_memory_bytes;   /* without the frames that the caller holds; 0 is no limit */
  int32_t view;                /* of stereo HEVC: 0 is the base view. One that the stream lacks is unsupported */
} warpdec_decoder_options;

enum {
  WARPDEC_PACKET_DISCARD = 1 << 0, /* decode it for later pictures' sake, but give no frame */
  WARPDEC_PACKET_DAMAGED = 1 << 1, /* the transport lost some of it, so flag the frames that this may harm */
  /* As WARPDEC_PACKET_DISCARD, but only for a picture that is marked as no reference or is of VVC's top sublayer, */
  WARPDEC_PACKET_DISCARD_NON_REFERENCE = 1 << 2,
  WARPDEC_PACKET_DISCARD_NON_KEY = 1 << 3 /* or for one that would not be WARPDEC_FRAME_RANDOM_ACCESS */
};

/* Whole NAL units, any number of them. Where they begin several pictures, the first takes the timestamp. */
typedef struct warpdec_packet {
  size_t size;
  const uint8_t* data;
  size_t bytes;
  int64_t timestamp, duration; /* in any unit; they only pass through */
  uint32_t flags;              /* WARPDEC_PACKET_* */
} warpdec_packet;

enum { WARPDEC_ALPHA_NONE = 0, WARPDEC_ALPHA_STRAIGHT = 1, WARPDEC_ALPHA_PREMULTIPLIED = 2 };

typedef struct warpdec_stream_info {
  size_t size;
  warpdec_codec codec;
  warpdec_format format;
  warpdec_display display;
  warpdec_ratio frame_rate;
  char profile[64]; /* "Main 10" */
  char level[8];    /* "5.1" */
  int32_t high_tier;
  int32_t layers, temporal_layers, layer_sets;
  char left_out[256]; /* parts of the stream that are not decoded, joined by ", " */
  /* The rest comes from a reader only. */
  char container[32];
  int32_t stream_index;
  warpdec_ratio time_base;  /* seconds in a unit of the timestamps */
  double seconds;           /* as the container states it, or 0 */
  int64_t frames, bit_rate; /* the same */
  /* From a decoder too: why RGB made of these frames may be wrong, or differ from other programs'. Mostly empty. */
  char colour_warning[256];
  /* The most frames that are decoded before a frame and shown after it, and so the least delay. */
  int32_t reorder_depth;
  char codec_name[32]; /* as FFmpeg spells it: "vvc", "hevc", "h264", "av1" */
  /* "warpdec", or such as "libavcodec h264" or "NVDEC h264". Whether NVDEC takes a stream shows with the first frame.
   */
  char decoder[44];
  /* What the stream offers, whether or not it was asked for. */
  int32_t views;           /* 2 for stereo */
  int32_t left_view_plus1; /* which of them is the left eye's; 0 where the stream does not say */
  int32_t alpha;           /* WARPDEC_ALPHA_* */
} warpdec_stream_info;

/* Counted since opening. */
typedef struct warpdec_statistics {
  size_t size;
  warpdec_backend backend; /* never WARPDEC_BACKEND_AUTO */
  int32_t threads;
  uint64_t frames, damaged_frames;
  uint64_t faults; /* of any kind, also those that no frame shows */
  uint64_t hashes_checked, hashes_failed;
  uint64_t kernel_launches, bytes_uploaded;
  uint64_t pictures_decoded;                 /* also those that were needed only as references */
  uint64_t dropped_frames, lost_connections; /* from a reader only */
} warpdec_statistics;

typedef struct warpdec_decoder warpdec_decoder;

/* With a null context, the decoder makes one of its own with default options. */
WARPDEC_API warpdec_status warpdec_decoder_open(warpdec_context* context, warpdec_codec codec,
                                                const warpdec_decoder_options* options, warpdec_decoder** decoder,
                                                warpdec_error* error);
/* Takes a container's configuration (libavformat's extradata): an hvcC or vvcC record, Annex B, or nothing. After a
 * record, NAL units in packets follow their lengths; otherwise they follow start codes. */
WARPDEC_API warpdec_status warpdec_decoder_configure(warpdec_decoder* decoder, const uint8_t* data, size_t bytes,
                                                     warpdec_error* error);
/* Copies and queues a packet. Then receive until WARPDEC_AGAIN, or the queue grows. */
WARPDEC_API warpdec_status warpdec_decoder_send(warpdec_decoder* decoder, const warpdec_packet* packet,
                                                warpdec_error* error);
/* Gives the next frame in output order. Damage is concealed and flagged. An error repeats until a reset. */
WARPDEC_API warpdec_status warpdec_decoder_receive(warpdec_decoder* decoder, const warpdec_frame** frame,
                                                   warpdec_error* error);
/* Ends the stream: then receive until WARPDEC_END. A packet sent later starts a new stream. */
WARPDEC_API warpdec_status warpdec_decoder_flush(warpdec_decoder* decoder, warpdec_error* error);
/* Drops all queued packets and frames, for a seek. Parameter sets and memory pools stay. */
WARPDEC_API warpdec_status warpdec_decoder_reset(warpdec_decoder* decoder, warpdec_error* error);
/* Describes the latest picture read; WARPDEC_AGAIN before the first. */
WARPDEC_API warpdec_status warpdec_decoder_get_info(const warpdec_decoder* decoder, warpdec_stream_info* info,
                                                    warpdec_error* error);
WARPDEC_API warpdec_status warpdec_decoder_get_statistics(const warpdec_decoder* decoder,
                                                          warpdec_statistics* statistics, warpdec_error* error);
WARPDEC_API void warpdec_decoder_close(warpdec_decoder* decoder);

/* ---- Readers: a file in, frames out ---- */

enum {
  WARPDEC_READ_FOLLOW_LINKS = 1 << 0, /* a local playlist or SDP file may open the files and URLs that it names */
  WARPDEC_READ_DROP_OLDEST = 1 << 1,  /* a full queue drops its oldest frame, rather than pause decoding */
  WARPDEC_READ_BY_RANGES = 1 << 2,    /* a file on an HTTP server is read as one on disk is, so the reader can seek */
  WARPDEC_READ_TRUST_INDEX = 1 << 3,  /* seeking may use the container's index in the place of a scan; see seek.h */
  /* Each two pictures that are fields become one interlaced frame. Indices, times and the size are then of frames. */
  WARPDEC_READ_WEAVE = 1 << 4,
  WARPDEC_READ_DEINTERLACE = 1 << 5 /* that, and each interlaced frame becomes a progressive one */
};

typedef struct warpdec_reader_options {
  size_t size;
  int32_t stream_index_plus1; /* among all of the container's streams; 0 is its default video */
  uint32_t flags;             /* WARPDEC_READ_* */
  int32_t timeout_ms;         /* the longest wait for a packet; 0 is 15 s for a URL, and for ever for a pipe */
  int32_t reconnect_ms;       /* how long to keep trying when a URL fails, falls silent or closes */
  /* Up to 1024. If it is not 0, a thread decodes so far ahead, and calls `log`; the reader cannot seek. */
  int32_t queue_frames;
  /* Asked inside the caller's calls, for each picture and each 50 ms of waiting. Return non-zero to interrupt. */
  int (*interrupt)(void* user);
  void* user;
  /* For a program that links the same libavformat and wants a feed's audio. The thread that reads the input calls it
   * with the AVFormatContext: for each connection first without a packet, when all streams but the video have `discard`
   * set; then with each AVPacket, unparsed, of those that have not. It is not called after a seek. */
  void (*hear_packet)(void* user, void* container, const void* packet);
} warpdec_reader_options;

typedef struct warpdec_reader warpdec_reader;

/* `input` is a path, "-" for standard input, or a URL. The format is told from the content. */
WARPDEC_API warpdec_status warpdec_reader_open(warpdec_context* context, const char* input,
                                               const warpdec_reader_options* options,
                                               const warpdec_decoder_options* decoder_options, warpdec_reader** reader,
                                               warpdec_error* error);
/* Gives the next frame, or WARPDEC_END. What the container says of the display is merged into it. */
WARPDEC_API warpdec_status warpdec_reader_next(warpdec_reader* reader, const warpdec_frame** frame,
                                               warpdec_error* error);
/* Makes the frame of that index in output order the next one; WARPDEC_END past the last. A pipe only goes forward.
 * seek.h says what it costs. */
WARPDEC_API warpdec_status warpdec_reader_seek(warpdec_reader* reader, int64_t frame_index, warpdec_error* error);
/* Reads as far as the first picture where need be. */
WARPDEC_API warpdec_status warpdec_reader_get_info(warpdec_reader* reader, warpdec_stream_info* info,
                                                   warpdec_error* error);
WARPDEC_API warpdec_status warpdec_reader_get_statistics(const warpdec_reader* reader, warpdec_statistics* statistics,
                                                         warpdec_error* error);
/* Ends the input here. The exact frames that are under way still come, then WARPDEC_END. Any thread may call it, and so
 * may a signal handler. */
WARPDEC_API void warpdec_reader_stop(warpdec_reader* reader);
WARPDEC_API void warpdec_reader_close(warpdec_reader* reader);

/* libavformat tells of some losses in RTSP, DASH and live HLS only in its log, which belongs to the program. Give this
 * to av_log_set_callback, or call it from your own callback, and readers count them too. It prints nothing. */
WARPDEC_API void warpdec_hear_libav_log(void* source, int level, const char* format, va_list arguments);

#ifdef __cplusplus
}
#endif

#endif /* WARPDEC_WARPDEC_H_ */
