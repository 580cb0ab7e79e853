#include "media/codecs/output_order.h"

#include <algorithm>
#include <utility>

namespace warpdec {
namespace {

// Encoders count fields.
constexpr int64_t kOrderStep = 2;

}  // namespace

void OutputOrder::add(PictureRef picture, int32_t order, bool restarts_order, size_t depth) {
  // The parser does not tell of memory_management_control_operation 5, but a count that has been used shows it.
  const bool is_used =
      (last_order_ && order <= *last_order_) || std::ranges::count(waiting_, order, &Waiting::order) != 0;
  if (restarts_order || is_used) output_all();
  waiting_.push_back({std::move(picture), order});
  while (waiting_.size() > depth) output(earliest());
}

void OutputOrder::release(const QueuedPicture& picture, bool is_frame) {
  const auto place = std::ranges::find(waiting_, &picture, [](const Waiting& each) { return each.picture.get(); });
  if (place == waiting_.end()) return;
  if (!is_frame) place->picture = nullptr;
  output(place);
}

void OutputOrder::output_all(bool without_gaps) {
  while (!waiting_.empty() && !(without_gaps && last_order_ && earliest()->order > *last_order_ + kOrderStep)) {
    output(earliest());
  }
  clear();
}

void OutputOrder::clear() {
  waiting_.clear();
  last_order_.reset();
}

OutputOrder::Place OutputOrder::earliest() { return std::ranges::min_element(waiting_, {}, &Waiting::order); }

void OutputOrder::output(Place place) {
  last_order_ = place->order;
  PictureRef picture = std::move(place->picture);
  Turn turn;
  for (const Waiting& earlier : std::span(waiting_.begin(), place)) {
    if (earlier.picture) turn.overtaken.push_back({earlier.picture->position, earlier.picture->timing.timestamp});
  }
  waiting_.erase(place);
  if (!picture) return;
  turn.position = picture->position;
  turn.timestamp = picture->timing.timestamp;
  turn.duration = picture->timing.duration;
  turn.random_access = picture->key;
  on_output_(std::move(picture), std::move(turn));
}

}  // namespace warpdec
