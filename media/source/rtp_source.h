// A transport stream in RTP: RFC 2250. libavformat receives the datagrams. Its own unpacking would drop the first, and
// hide the transport packets from our check of their continuity.
#pragma once

#include <string>

#include "media/demux/demuxer.h"

struct AVIOContext;

namespace warpdec {

// Each read gives a datagram, of RTP or RTCP. The caller closes them. Throws Error(kUnreadable).
AVIOContext* open_rtp_sockets(const std::string& url, const InputOptions& input, Watchdog& watchdog);

// Gives the payloads as a pipe would. It ends when the watchdog gives up. Throws Error(kUnreadable).
ByteSource open_rtp(const std::string& url, const InputOptions& options, Watchdog& watchdog);

}  // namespace warpdec
