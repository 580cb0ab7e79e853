// Which of a container's streams to decode, and what the container says of it.
#pragma once

#include "media/demux/demuxer.h"

struct AVFormatContext;
struct AVStream;

namespace warpdec {

// The stream of that index, or for -1 the best video stream. Null where there is none, or its codec is not known yet.
const AVStream* find_stream(const AVFormatContext& container, int stream_index);

// Throws Error unless the stream is video in a codec of ours.
ContainerInfo describe_container(const AVFormatContext& container, AVStream& stream);

}  // namespace warpdec
