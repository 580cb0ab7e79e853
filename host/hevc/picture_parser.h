#pragma once

#include <memory>

#include "base/recycler.h"
#include "host/hevc/coded_picture.h"
#include "host/picture_job.h"

namespace warpdec::hevc {

// The job that parses a picture's slice data and derives its motion. `memory` lends lists to parallel parsing.
std::unique_ptr<PictureJob> make_picture_parser(CodedPicture picture, std::shared_ptr<Recycler<PicturePacket>> memory);

}  // namespace warpdec::hevc
