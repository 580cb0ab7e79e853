// What a container says of a stream.
#pragma once

#include <optional>

#include "media/demux/demuxer.h"

struct AVFormatContext;
struct AVStream;

namespace warpdec {

// Empty for one that is not ours.
std::optional<Codec> codec_of(const AVStream& stream);

// Throws Error unless the stream is video in a codec of ours.
ContainerInfo describe_container(const AVFormatContext& container, AVStream& stream);

}  // namespace warpdec
