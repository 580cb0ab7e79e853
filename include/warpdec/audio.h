/* The sound of a file, by the sample. libavcodec decodes it. The rules at the top of warpdec.h hold here too.
 *
 * Sample n plays at begin_seconds + n / rate, on the clock of the file's video. It has that number whatever was read
 * before. Where the container's times leave a gap, the samples are 0. One thread at a time may use a warpdec_audio.
 */
#ifndef WARPDEC_AUDIO_H_
#define WARPDEC_AUDIO_H_

#include "warpdec/seek.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct warpdec_audio warpdec_audio;

typedef struct warpdec_audio_options {
  size_t size;
  int32_t stream_index_plus1; /* among all of the container's streams; 0 is its default audio */
  int32_t sample_rate;        /* to resample to; 0 is the stream's own */
  int32_t channels;           /* to mix to; 0 is the stream's own */
} warpdec_audio_options;

/* Of the stream, before resampling and mixing. The names are FFmpeg's, and stay valid. */
typedef struct warpdec_audio_info {
  size_t size;
  const char *codec, *sample_format;
  int32_t stream_index, sample_rate, channels;
  double begin_seconds;
  double seconds; /* this and the bit rate are what the container says or suggests, or 0 */
  int64_t bit_rate;
} warpdec_audio_info;

typedef struct warpdec_audio_result {
  size_t size;
  int64_t samples; /* for each channel; fewer than asked only at the end */
  /* "", or why some of them are silent or missing. It is valid until the next call. */
  const char* fault;
} warpdec_audio_result;

/* Give either `source` or `path`, which may be the URL of an HTTP server that gives ranges. A pipe is refused. */
WARPDEC_API warpdec_status warpdec_audio_open(const char* path, const warpdec_source* source,
                                              const warpdec_audio_options* options, warpdec_audio** audio,
                                              warpdec_error* error);
WARPDEC_API warpdec_status warpdec_audio_get_info(const warpdec_audio* audio, warpdec_audio_info* info,
                                                  warpdec_error* error);
/* Reads `count` samples, at most a minute's, from sample `first` on. Those of channel c go to samples + c * count.
 * Full scale is 1. Reading on from the end of the latest read is the cheapest. */
WARPDEC_API warpdec_status warpdec_audio_read(warpdec_audio* audio, int64_t first, int64_t count, float* samples,
                                              warpdec_audio_result* result, warpdec_error* error);
WARPDEC_API void warpdec_audio_close(warpdec_audio* audio);

#ifdef __cplusplus
}
#endif

#endif /* WARPDEC_AUDIO_H_ */
