// Puts pictures into output order by their order counts, as H.264's bumping does. Other codecs pass straight through.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "media/codecs/libav_queue.h"

namespace warpdec {

class OutputOrder {
 public:
  using PictureRef = std::shared_ptr<QueuedPicture>;

  explicit OutputOrder(std::function<void(PictureRef, Turn)> on_output) : on_output_(std::move(on_output)) {}

  // `picture` is null for one that gives no frame. At most `depth` pictures wait afterwards.
  void add(PictureRef picture, int32_t order, bool restarts_order, size_t depth);
  // For a codec whose order only decoding tells: the picture waits until it is released, with or without a frame.
  void hold(PictureRef picture) { waiting_.push_back({std::move(picture), 0}); }
  void release(const QueuedPicture& picture, bool is_frame);
  [[nodiscard]] bool holds_a_picture() const {
    return std::ranges::any_of(waiting_, [](const Waiting& each) { return each.picture != nullptr; });
  }
  // With `without_gaps`, those after a missing picture are dropped.
  void output_all(bool without_gaps = false);
  void clear();

 private:
  struct Waiting {
    PictureRef picture;
    int32_t order;
  };
  using Place = std::vector<Waiting>::iterator;

  Place earliest();
  void output(Place place);

  std::function<void(PictureRef, Turn)> on_output_;
  std::vector<Waiting> waiting_;  // in decoding order
  std::optional<int32_t> last_order_;
};

}  // namespace warpdec
