#pragma once

#include <memory>

#include "base/recycler.h"
#include "host/picture_job.h"
#include "host/vvc/coded_picture.h"

namespace warpdec::vvc {

struct MotionSyntax;

// Makes the jobs of one decoder, which pass their working memory on to each other.
class PictureJobs {
 public:
  PictureJobs();
  [[nodiscard]] std::unique_ptr<PictureJob> make(std::shared_ptr<const CodedPicture> picture) const;

 private:
  std::shared_ptr<Recycler<MotionSyntax>> memory_;
};

}  // namespace warpdec::vvc
