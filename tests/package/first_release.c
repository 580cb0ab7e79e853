/* A program as the headers of version 0.1.0 compiled it, with the sizes and offsets that they had. */
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

struct Info {
  size_t size;
  char to_container[412];
  char container[32];
  char rest[36];
};
struct Timeline {
  size_t size;
  int64_t frames;
  char rest[32];
};
struct Frame {
  size_t size;
  int32_t width;
};

int warpdec_reader_open(void* context, const char* input, void* options, void* decoding, void** reader, void* error);
int warpdec_reader_get_info(void* reader, struct Info* info, void* error);
int warpdec_reader_get_timeline(void* reader, struct Timeline* timeline, void* error);
int warpdec_reader_next(void* reader, const struct Frame** frame, void* error);
void warpdec_frame_release(const struct Frame* frame);
void warpdec_reader_close(void* reader);

int main(int count, char** words) {
  /* Each has a neighbour that the library must not write to. */
  struct Info info[2] = {{.size = sizeof(struct Info)}};
  struct Timeline timeline[2] = {{.size = sizeof(struct Timeline)}};
  const struct Frame* frame = NULL;
  void* reader = NULL;
  int frames = 0, width = 0;
  if (count != 2 || warpdec_reader_open(NULL, words[1], NULL, NULL, &reader, NULL) != 0) return 1;
  if (warpdec_reader_get_info(reader, info, NULL) != 0 || warpdec_reader_get_timeline(reader, timeline, NULL) != 0) {
    return 1;
  }
  for (; warpdec_reader_next(reader, &frame, NULL) == 0; ++frames) {
    width = frame->width;
    warpdec_frame_release(frame);
  }
  warpdec_reader_close(reader);
  printf("%s %d %d %d\n", info[0].container, (int)timeline[0].frames, frames, width);
  return info[1].size != 0 || timeline[1].frames != 0;
}
