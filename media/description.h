// One description of a stream. Where the container and the stream disagree, this decides.
#pragma once

#include "api/internal.h"
#include "media/demux/demuxer.h"
#include "media/timeline/timeline.h"

namespace warpdec {

// Gives a frame its time, and the container's crop and display.
void describe_frame(const ContainerInfo& container, const FrameTime& time, Ratio time_base, DraftFrame& frame);

// `stream` is a decoder's description.
warpdec_stream_info describe_stream(const ContainerInfo& container, warpdec_stream_info stream, Ratio rate);

}  // namespace warpdec
