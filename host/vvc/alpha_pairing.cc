#include "host/vvc/alpha_pairing.h"

#include <algorithm>
#include <climits>
#include <string>
#include <utility>

#include "base/error.h"
#include "host/inspect/inspection.h"

namespace warpdec::vvc {

void AlphaPairing::expect(int alpha_layer, PictureRef alpha) {
  alpha_layer_ = alpha_layer;
  alpha_ = std::move(alpha);
}

void AlphaPairing::add(PictureDecode work, bool output, const BufferLimits& limits) {
  if (alpha_layer_ < 0) return pass_on({std::move(work), output, limits});
  const int layer = work.picture->layer;
  if (layer == alpha_layer_) alpha_ = work.picture;
  if (!waiting_.empty()) work.layers = 0;
  waiting_.push_back({std::move(work), output, limits});
  if (layer >= alpha_layer_) end_access_unit();
}

void AlphaPairing::end_access_unit() {
  std::vector<Waiting> waiting = std::exchange(waiting_, {});
  PictureRef alpha = std::exchange(alpha_, nullptr);
  const int alpha_layer = std::exchange(alpha_layer_, -1);
  if (waiting.empty()) return;
  Picture& colour = *waiting.front().work.picture;
  if (!alpha) {
    alpha = std::make_shared<Picture>();
    alpha->format = colour.format;
    alpha->metadata.crop = colour.metadata.crop;
    alpha->poc = colour.poc;
    alpha->layer = alpha_layer;
    alpha->damaged = true;
    if (colour.inspection) alpha->inspection = std::make_shared<Inspection>();
    buffer_.conceal(alpha);
  }
  if (!alpha->has_size_of(colour)) {
    throw Error(ErrorKind::kUnsupported, "the alpha in layer " + std::to_string(alpha_layer) +
                                             " differs in size from its colours, which is not supported");
  }
  colour.damaged |= alpha->approximate && !colour.approximate;  // it is still recovering, and the colours are not
  colour.views.emplace_back().set_alpha(std::move(alpha), meaning);
  for (Waiting& picture : waiting) {
    // The limits may be those of a layer set without the alpha layer.
    picture.limits.pictures = static_cast<int>(std::min<int64_t>(int64_t{2} * picture.limits.pictures, INT_MAX));
    pass_on(std::move(picture));
  }
}

void AlphaPairing::restart() {
  waiting_.clear();
  expect(-1, nullptr);
}

void AlphaPairing::pass_on(Waiting picture) {
  buffer_.make_room(picture.limits);
  buffer_.add(std::move(picture.work), picture.output, picture.limits);
}

}  // namespace warpdec::vvc
