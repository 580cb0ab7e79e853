#pragma once

#include <memory>

#include "host/picture_job.h"
#include "host/vvc/coded_picture.h"

namespace warpdec::vvc {

struct ParserMemory;

// Makes the jobs of one decoder, which pass their working memory on to each other.
class PictureJobs {
 public:
  PictureJobs();
  [[nodiscard]] std::unique_ptr<PictureJob> make(std::shared_ptr<const CodedPicture> picture) const;

 private:
  std::shared_ptr<ParserMemory> memory_;
};

}  // namespace warpdec::vvc
