/* Decodes a file, and prints each frame's size and the sum of its luma samples.
 *
 *   cc decode_file.c $(pkg-config --cflags --libs warpdec)
 */
#include <inttypes.h>
#include <stdio.h>
#include <warpdec/warpdec.h>

static uint64_t sum_of(const warpdec_plane* plane, int sample_bytes) {
  uint64_t sum = 0;
  for (int y = 0; y < plane->height; ++y) {
    const uint8_t* row = (const uint8_t*)plane->data + y * plane->pitch;
    for (int x = 0; x < plane->width; ++x) {
      sum += sample_bytes == 1 ? row[x] : ((const uint16_t*)row)[x];
    }
  }
  return sum;
}

int main(int argc, char** argv) {
  if (argc != 2) {
    fprintf(stderr, "usage: decode_file VIDEO\n");
    return 2;
  }
  warpdec_error error;
  warpdec_reader* reader;
  const warpdec_frame* frame;
  warpdec_status status = warpdec_reader_open(NULL, argv[1], NULL, NULL, &reader, &error);
  while (status == WARPDEC_OK && (status = warpdec_reader_next(reader, &frame, &error)) == WARPDEC_OK) {
    warpdec_plane planes[3];
    status = warpdec_frame_map(frame, planes, &error);
    if (status == WARPDEC_OK) {
      printf("%dx%d %" PRIu64 "\n", frame->format.width, frame->format.height,
             sum_of(&planes[0], frame->format.sample_bytes));
    }
    warpdec_frame_release(frame);
  }
  warpdec_reader_close(reader);
  if (status < 0) {
    fprintf(stderr, "%s: %s\n", argv[1], error.message);
  }
  return status < 0;
}
