// Errors, logging and input of libav's objects.
#pragma once

#include <array>
#include <string>

#include "media/libav_owned.h"
#include "media/source/watchdog.h"

namespace warpdec::libav {

// One that logs nothing: what goes wrong is told through faults and errors.
inline Owned<AVCodecContext> quiet_context(const AVCodec* codec) {
  Owned<AVCodecContext> context(not_null(avcodec_alloc_context3(codec)));
  context->log_level_offset = AV_LOG_TRACE;
  return context;
}

inline std::string error_text(int code) {
  std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
  av_strerror(code, text.data(), text.size());
  return text.data();
}

// `seek` and `write` may be null.
inline Owned<AVIOContext> make_io(void* opaque, int (*read)(void*, uint8_t*, int), int64_t (*seek)(void*, int64_t, int),
                                  int (*write)(void*, const uint8_t*, int) = nullptr) {
  constexpr int kBufferBytes = 64 << 10;
  auto* buffer = static_cast<uint8_t*>(not_null(av_malloc(kBufferBytes)));
  AVIOContext* io = avio_alloc_context(buffer, kBufferBytes, write != nullptr ? 1 : 0, opaque, read, write, seek);
  if (io == nullptr) {
    av_free(buffer);
  }
  return Owned<AVIOContext>(not_null(io));
}

inline AVIOInterruptCB interrupted_by(Watchdog& watchdog) {
  return {[](void* dog) { return static_cast<Watchdog*>(dog)->gives_up() ? 1 : 0; }, &watchdog};
}

}  // namespace warpdec::libav
