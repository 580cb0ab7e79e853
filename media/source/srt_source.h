// SRT for builds of libavformat that lack it, as conda-forge's does. The system's libsrt is loaded at the first use.
#pragma once

#include <string>

#include "media/source/local_input.h"

namespace warpdec {

// Whether it is an srt:// URL that libavformat cannot open.
bool needs_libsrt(const std::string& url);

// Connects, or waits for a caller, and gives the payloads as a pipe would. It ends when the watchdog gives up.
// Throws Error: kUnsupported without libsrt or for an option that is not known, else kUnreadable.
ByteSource open_srt(const std::string& url, Watchdog& watchdog);

}  // namespace warpdec
