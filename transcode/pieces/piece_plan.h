// A long file is encoded in pieces, each from a key frame of the output and by a fresh encoder. Where they begin
// depends only on the input and the options, so the output is the same whoever encodes which.
#pragma once

#include <vector>

#include "transcode/video/video_pass.h"

namespace warpdec::transcode {

// The pass's whole range is the one piece where it is short, damaged, or has too few places to start decoding.
std::vector<FrameRange> plan_pieces(VideoPass& pass, const Recipe& recipe);

}  // namespace warpdec::transcode
