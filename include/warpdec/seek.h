/* Exact random access for readers, and input from memory. The rules at the top of warpdec.h hold here too.
 *
 * A frame's index is its place among those that warpdec_reader_next gives from the start. A seek reads the headers of
 * the input as far as that frame, once, and then decodes only the pictures that the frame depends on. Apart from
 * warpdec_reader_seek going forward, these calls refuse a pipe with WARPDEC_ERROR_ARGUMENT, and so a URL that is not
 * read by ranges.
 *
 * With WARPDEC_READ_TRUST_INDEX, the whole sample table of an MP4 stands in for the headers that have not been read.
 * What is decoded is checked against it. If that disagrees, the headers are read after all, and the timeline may
 * change. Where a frame has then been given under a wrong index, warpdec_reader_next gives WARPDEC_ERROR_DAMAGED once.
 */
#ifndef WARPDEC_SEEK_H_
#define WARPDEC_SEEK_H_

#include "warpdec/warpdec.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The bytes of a file. They must stay, and stay the same, until the reader is closed. */
typedef struct warpdec_source {
  size_t size;
  int64_t bytes;
  const uint8_t* data; /* all of them, or null to have `read` called */
  /* Copies up to `count` bytes from `offset` and returns how many, or a negative number on failure. It is called only
   * inside the calls that the caller makes, and never for bytes past the end. */
  int64_t (*read)(void* user, int64_t offset, uint8_t* buffer, size_t count);
  void* user;
} warpdec_source;

/* As warpdec_reader_open. */
WARPDEC_API warpdec_status warpdec_reader_open_source(warpdec_context* context, const warpdec_source* source,
                                                      const warpdec_reader_options* options,
                                                      const warpdec_decoder_options* decoder_options,
                                                      warpdec_reader** reader, warpdec_error* error);

/* Makes warpdec_reader_next give these frames, in rising order and each once, and then WARPDEC_END. No picture is
 * decoded twice for them. WARPDEC_END, with nothing changed, where one is past the last. */
WARPDEC_API warpdec_status warpdec_reader_select(warpdec_reader* reader, const int64_t* frame_indices, size_t count,
                                                 warpdec_error* error);

/* When each frame is shown, by its index. The arrays are valid while the reader is. */
typedef struct warpdec_timeline {
  size_t size;
  int64_t frames;
  /* They rise strictly: timestamps that are missing, repeated, wrapped or in decoding order are repaired. A stream with
   * none starts at 0, and runs at 25 frames a second unless it states a rate. */
  const int64_t* timestamps;
  const int64_t* durations;
  const uint8_t* random_access; /* 1 where the frame has WARPDEC_FRAME_RANDOM_ACCESS */
  warpdec_ratio time_base;      /* seconds in a unit */
  /* Faults that the container and the headers show. Where there are any, frames may be missing. */
  int64_t faults;
  const char* first_fault; /* or "" */
  int32_t from_container;  /* 1 while all this rests on the container's index */
} warpdec_timeline;

/* Reads all headers that have not been read yet. The next frame stays the same. */
WARPDEC_API warpdec_status warpdec_reader_get_timeline(warpdec_reader* reader, warpdec_timeline* timeline,
                                                       warpdec_error* error);

/* Reads all headers, and gives what they showed as bytes, which have a version and are valid while the reader is. */
WARPDEC_API warpdec_status warpdec_reader_get_index(warpdec_reader* reader, const uint8_t** data, size_t* bytes,
                                                    warpdec_error* error);
/* Gives those bytes to a new reader of the same input, stream and decoder options, before any other call. It need not
 * read the headers again. It checks each packet against them, and gives WARPDEC_ERROR_UNREADABLE rather than another
 * frame. WARPDEC_ERROR_UNSUPPORTED, with nothing changed, for an index of a later version. */
WARPDEC_API warpdec_status warpdec_reader_set_index(warpdec_reader* reader, const uint8_t* data, size_t bytes,
                                                    warpdec_error* error);

#ifdef __cplusplus
}
#endif

#endif /* WARPDEC_SEEK_H_ */
