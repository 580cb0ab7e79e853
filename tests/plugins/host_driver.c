/* Enough of libcuda.so.1 for the CUDA frames of FFmpeg and GStreamer, in the emulator's device memory.
 * It ends the program where memory is asked for or copied outside the primary context, which is warpdec's. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "warpdec/convert.h"

static int primary, created;
static __thread int* contexts[16];
static __thread int depth;

typedef struct {
  size_t x, y;
  int memory_type; /* 1 is the host */
  char *host, *device;
  void* array;
  size_t pitch;
} Side;

typedef struct {
  Side from, to;
  size_t width, height;
} Copy;

static void require_primary(void) {
  if (depth == 0 || contexts[depth - 1] != &primary) abort();
}

int cuDriverGetVersion(int* version) { return *version = 11000, 0; }
int cuDeviceGetCount(int* count) { return *count = 1, 0; }
int cuDeviceGet(int* device, int ordinal) { return *device = ordinal, 0; }
int cuCtxGetDevice(int* device) { return *device = 0, 0; }
int cuDeviceGetAttribute(int* value, int attribute) { return *value = attribute == 14 ? 256 : 0, 0; } /* alignment */
int cuDevicePrimaryCtxGetState(int device, unsigned* flags, int* active) { return *flags = *active = 0, device; }
int cuDevicePrimaryCtxRetain(int** context) { return *context = &primary, 0; }
int cuCtxPushCurrent(int* context) { return contexts[depth++] = context, 0; }
int cuCtxCreate(int** context) { return cuCtxPushCurrent(*context = &created); }

int cuCtxPopCurrent(int** context) {
  --depth;
  if (context != NULL) *context = contexts[depth];
  return 0;
}

static const warpdec_buffer* open_buffer(size_t bytes) {
  const warpdec_context_options options = {.size = sizeof(options), .backend = WARPDEC_BACKEND_EMULATE, .threads = 1};
  warpdec_context* context;
  const warpdec_buffer* buffer;
  require_primary();
  if (warpdec_context_open(&options, &context, NULL) != WARPDEC_OK) abort();
  if (warpdec_buffer_open(context, (uint32_t)bytes, &buffer, NULL) != WARPDEC_OK) abort();
  warpdec_context_close(context);
  return buffer;
}

/* It is kept to the end. */
int cuMemAlloc(void** memory, size_t bytes) { return *memory = open_buffer(bytes)->data, 0; }

/* The emulator runs a kernel only once something waits for it. */
int cuStreamSynchronize(void* stream) {
  const warpdec_buffer* buffer = open_buffer(1);
  char byte;
  const warpdec_status status = warpdec_buffer_read(buffer, stream, &byte, NULL);
  warpdec_buffer_close(buffer);
  return status;
}

int cuMemAllocPitch(void** memory, size_t* pitch, size_t width, size_t height) {
  *pitch = (width + 511) / 512 * 512;
  return cuMemAlloc(memory, *pitch * height);
}

int cuMemAllocHost(void** memory, size_t bytes) { return cuMemAlloc(memory, bytes); }

static char* row_of(const Side* side, size_t y) {
  return (side->memory_type == 1 ? side->host : side->device) + (side->y + y) * side->pitch + side->x;
}

int cuMemcpy2DAsync(const Copy* copy, void* stream) {
  if (cuStreamSynchronize(stream) != 0) return 1;
  for (size_t y = 0; y < copy->height; ++y) memcpy(row_of(&copy->to, y), row_of(&copy->from, y), copy->width);
  return 0;
}

int does_nothing(void) { return 0; }
