#include "media/demux/libav_log.h"

#include <string_view>
#include <utility>

#include "warpdec/warpdec.h"

extern "C" {
#include <libavutil/log.h>
}

namespace warpdec {
namespace {

thread_local LoggedLosses* listening = nullptr;

void hear(std::string_view format, va_list arguments, LoggedLosses& losses) {
  const auto has = [&](std::string_view words) { return format.find(words) != std::string_view::npos; };
  if (format.starts_with("Continuity check failed for pid %d")) {
    va_list copy;
    va_copy(copy, arguments);
    losses.in_transport_stream |= va_arg(copy, int) == losses.video_pid;
    va_end(copy);
  }
  losses.in_delivery |= has("RTP: missed") || has("expired from playlists") || has("Failed to open fragment");
}

}  // namespace

LogListener::LogListener(LoggedLosses& losses) : outer_(std::exchange(listening, &losses)) {}
LogListener::~LogListener() { listening = outer_; }

}  // namespace warpdec

void warpdec_hear_libav_log(void* /*source*/, int level, const char* format, va_list arguments) {
  // A colour may lie above the level's low byte.
  if (warpdec::listening != nullptr && format != nullptr && (level & 0xFF) <= AV_LOG_DEBUG) {
    warpdec::hear(format, arguments, *warpdec::listening);
  }
}
