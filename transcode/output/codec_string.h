#pragma once

#include <string>
#include <string_view>

#include "client/libav.h"

namespace warpdec::transcode {

// The name by which a player tells whether it can decode a stream (RFC 6381), such as avc1.640028. `header` is the
// stream's MP4 up to the first fragment. Empty for a codec that has none.
std::string codec_string(const AVCodecParameters& parameters, std::string_view header);

}  // namespace warpdec::transcode
