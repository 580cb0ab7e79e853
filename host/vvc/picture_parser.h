#pragma once

#include <memory>

#include "host/picture_job.h"
#include "host/vvc/coded_picture.h"

namespace warpdec::vvc {

std::unique_ptr<PictureJob> make_picture_job(std::shared_ptr<const CodedPicture> picture);

}  // namespace warpdec::vvc
