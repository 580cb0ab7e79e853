// A file on an HTTP server, read by ranges.
#pragma once

#include <optional>
#include <string>

#include "media/demux/demuxer.h"

namespace warpdec {

bool is_http(const std::string& url);

// Empty where the server gives no ranges, or no length. A dropped connection is taken up again. What still fails throws
// Error(kUnreadable), here and in a read. One thread at a time may read.
std::optional<ByteSource> open_remote_file(const std::string& url, const InputOptions& options);

}  // namespace warpdec
