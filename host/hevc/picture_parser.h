#pragma once

#include <memory>

#include "host/hevc/coded_picture.h"
#include "host/picture_job.h"

namespace warpdec::hevc {

// The job that parses a picture's slice data and derives its motion.
std::unique_ptr<PictureJob> make_picture_parser(CodedPicture picture);

}  // namespace warpdec::hevc
