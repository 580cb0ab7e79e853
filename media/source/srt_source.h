#pragma once

#include <string>

#include "media/source/local_input.h"
#include "media/source/srt_socket.h"

namespace warpdec {

// Connects as SrtSocket does, and gives the payloads as a pipe would. It ends when the watchdog gives up.
ByteSource open_srt(const std::string& url, Watchdog& watchdog);

}  // namespace warpdec
