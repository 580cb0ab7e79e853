// Which of libavcodec's encoders a name stands for, and which of them work here.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "client/libav.h"

namespace warpdec::transcode {

// `name` is an encoder's, such as libx264; a format's, such as hevc; or empty for what browsers play. Best first.
// These two throw Failure(kUnsupported) where there is none.
std::vector<const AVCodec*> find_video_encoders(const std::string& name);
const AVCodec* find_audio_encoder(const std::string& name);

// All that the name may stand for, also with another libavcodec.
std::vector<std::string> names_of_possible_encoders(const std::string& name);

bool is_hardware(const AVCodec& encoder);
// Leaves out those whose hardware is not there. Throws Failure(kUnsupported) if that is all of them.
std::vector<const AVCodec*> usable_here(std::span<const AVCodec* const> encoders);

}  // namespace warpdec::transcode
