// Owning handles for FFmpeg's objects, and its errors as Failure.
#pragma once

#include <cstdarg>
#include <string>

#include "client/failure.h"
#include "media/libav_owned.h"
#include "warpdec/warpdec.h"

namespace warpdec::inline client {

using libav::not_null;
using libav::own;
using libav::Owned;

// A callback for FFmpeg's log, which prints nothing. It keeps each thread's first error for check_libav().
void hear_libav_log(void* source, int level, const char* format, va_list arguments);
// Makes that the only one.
void capture_libav_log();

// Returns `result`, or throws "subject: action: cause" if it is negative.
int check_libav(int result, ExitCode code, const std::string& subject, const char* action);

// Adds the mastering display and the light level, where they are known, as side data.
void add_light_metadata(const warpdec_display& display, AVFrame& image);

}  // namespace warpdec::inline client
