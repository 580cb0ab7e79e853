// What the parameter sets tell the caller about a picture and its stream.
#pragma once

#include "bitstream/vvc/pps.h"
#include "host/stream_info.h"
#include "host/vvc/operating_point.h"

namespace warpdec::vvc {

// All but what SEI messages add.
VideoMetadata describe_video(const Pps& pps, const OperatingPoint& point);
StreamInfo describe_stream(const Pps& pps, const OperatingPoint& point, const VideoMetadata& metadata);

}  // namespace warpdec::vvc
