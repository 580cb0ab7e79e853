// Joins the NAL units of H.264 into frames, in Annex B. libavcodec's parser gives their order and their kind.
#pragma once

#include <memory>

#include "media/codecs/picture_reader.h"

namespace warpdec {

// A picture that can start a decode begins with all parameter sets.
std::unique_ptr<PictureReader> open_h264_reader(size_t most_picture_bytes);

}  // namespace warpdec
