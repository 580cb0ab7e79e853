#pragma once

#include <array>
#include <memory>
#include <utility>
#include <vector>

#include "api/internal.h"

namespace warpdec {

// Makes new frames of fields and of interlaced frames. The work is done on the host, so a GPU's frames go there and
// back.
class FieldFrames {
 public:
  explicit FieldFrames(std::unique_ptr<FrameMaker> maker) : maker_(std::move(maker)) { maker_->give_up_threads(); }

  // A field that has no `second` stands for both.
  DraftFrame weave(const DraftFrame& first, const DraftFrame* second, bool bottom_is_first);
  // `next` may be null.
  DraftFrame deinterlace(const DraftFrame& frame, const DraftFrame* next);

 private:
  uint8_t* room_for(int plane, size_t bytes);
  // Gives the frame the samples in `planes_`, whose rows are as long as those of `like`.
  void give_samples(const std::array<warpdec_plane, 3>& like, DraftFrame& frame);

  std::unique_ptr<FrameMaker> maker_;
  std::array<std::vector<uint8_t>, 3> planes_;
};

}  // namespace warpdec
