/* The SEI messages of a frame. The rules at the top of warpdec.h hold here too. */
#ifndef WARPDEC_SEI_H_
#define WARPDEC_SEI_H_

#include "warpdec/warpdec.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct warpdec_sei_message {
  uint32_t type;       /* payloadType */
  int32_t suffix;      /* 1 where it came in a suffix SEI unit */
  const uint8_t* data; /* the payload, without emulation prevention bytes */
  size_t bytes;
} warpdec_sei_message;

typedef struct warpdec_timecode {
  int32_t hours, minutes, seconds; /* -1 where it is left out, and so is that of the picture decoded before */
  int32_t frames;
  int32_t drop_frame;
} warpdec_timecode;

/* SMPTE ST 2094-40, for the whole picture. Light is in 0.1 cd/m2. */
typedef struct warpdec_hdr10_plus {
  const uint8_t* data; /* the message from application_version on, which has all windows */
  size_t bytes;
  uint32_t target_luminance; /* of the display that the curve is for, in cd/m2 */
  uint32_t max_rgb[3], average_max_rgb;
  int32_t percentile_count;
  uint8_t percentages[15];
  uint32_t percentiles[15];
  uint32_t bright_fraction; /* in 0.001 */
  int32_t has_curve;
  uint32_t knee_x, knee_y; /* in 1/4095 */
  int32_t anchor_count;
  uint32_t anchors[15]; /* in 1/1023 */
} warpdec_hdr10_plus;

/* The pointers are valid while the frame is. */
typedef struct warpdec_sei {
  size_t size;
  /* In the stream's order, without filler, and up to 256 KiB. A unit's messages end at the first that is cut short. */
  const warpdec_sei_message* messages;
  size_t message_count;
  /* The rest is parsed from them. A message that cannot be parsed is only in the list. */
  const uint8_t* captions; /* ATSC A/53's cc_data: three bytes for each pair of CEA-608 or CTA-708 */
  size_t caption_bytes;
  const warpdec_timecode* timecodes;
  size_t timecode_count;                /* up to 3 */
  const warpdec_hdr10_plus* hdr10_plus; /* or null */
} warpdec_sei;

/* Gives the messages that came with the frame's own picture. */
WARPDEC_API warpdec_status warpdec_frame_get_sei(const warpdec_frame* frame, warpdec_sei* sei, warpdec_error* error);

#ifdef __cplusplus
}
#endif

#endif /* WARPDEC_SEI_H_ */
