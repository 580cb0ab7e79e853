// What a container says of a stream.
#pragma once

#include <optional>

#include "media/demux/demuxer.h"

struct AVContentLightMetadata;
struct AVFormatContext;
struct AVMasteringDisplayMetadata;
struct AVStream;

namespace warpdec {

void set_mastering_display(const AVMasteringDisplayMetadata& source, warpdec_display& display);
void set_light_level(const AVContentLightMetadata& source, warpdec_display& display);

// Empty for one that is not ours.
std::optional<Codec> codec_of(const AVStream& stream);

// Throws Error unless the stream is video.
ContainerInfo describe_container(const AVFormatContext& container, AVStream& stream);

}  // namespace warpdec
