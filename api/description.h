// The library's descriptions of streams and pictures, as the C API's structs.
#pragma once

#include "host/stream_info.h"
#include "warpdec/warpdec.h"

namespace warpdec::api {

warpdec_format to_public(const FrameFormat& format, const Crop& crop);
warpdec_display to_display(const VideoMetadata& metadata);
warpdec_stream_info to_public(const StreamInfo& stream);

}  // namespace warpdec::api
