#pragma once

#include <string>

#include "media/demux/demuxer.h"

struct AVDictionary;
struct AVInputFormat;

namespace warpdec {

// What libavformat needs to open a URL. One that starts with "file:" is a playlist that the caller lets us follow, and
// comes with its format. Time-outs are left to the Watchdog, as each protocol reads that option in a way of its own.
void set_network_options(const std::string& url, const AVInputFormat* format, const InputOptions& input,
                         AVDictionary*& options);

// Has a server's certificate checked, against SSL_CERT_FILE or else the system's. Before FFmpeg 9 that is not the
// default.
void check_certificates(AVDictionary*& options);

}  // namespace warpdec
