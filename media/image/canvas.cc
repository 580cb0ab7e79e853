#include "media/image/canvas.h"

#include <algorithm>
#include <tuple>

namespace warpdec::heif {
namespace {

// Some writers leave a picture padded to whole blocks, and state the true size only in the container.
constexpr int kMostPadding = 128;

bool is_about(int32_t decoded, int32_t stated) { return decoded >= stated && decoded - stated < kMostPadding; }

auto sampling_of(const warpdec_format& format) {
  return std::tuple(format.chroma, format.luma_depth, format.chroma_depth);
}

int chroma_shift_x(const warpdec_format& format) {
  return format.chroma == WARPDEC_CHROMA_420 || format.chroma == WARPDEC_CHROMA_422 ? 1 : 0;
}
int chroma_shift_y(const warpdec_format& format) { return format.chroma == WARPDEC_CHROMA_420 ? 1 : 0; }

uint64_t bytes_of(const warpdec_format& format) {
  const uint64_t luma = uint64_t{format.sample_bytes} * format.width * format.height;
  return format.chroma == WARPDEC_CHROMA_400 ? luma
                                             : luma + (2 * luma >> (chroma_shift_x(format) + chroma_shift_y(format)));
}

void crop_to(const warpdec_region& window, DraftFrame& frame) {
  warpdec_format& format = frame.shown.format;
  frame.crop.left += window.left;
  frame.crop.top += window.top;
  frame.crop.right += format.width - window.left - window.width;
  frame.crop.bottom += format.height - window.top - window.height;
  format.width = window.width;
  format.height = window.height;
}

}  // namespace

const char* Canvas::add(size_t index, const DraftFrame& tile) {
  const Tile& place = layout_.tiles[index];
  const warpdec_format& format = tile.shown.format;
  if (is_filled_[index]) {
    frame_.value().shown.flags |= WARPDEC_FRAME_DAMAGED;
    return "holds more than one picture";
  }
  if (!is_about(format.width, place.width) || !is_about(format.height, place.height)) {
    return "is not of the size that the file states";
  }
  if (!frame_) begin(tile);
  DraftFrame& frame = frame_.value();
  if (sampling_of(format) != sampling_of(frame.shown.format))
    return "differs from the others in depth or chroma format";
  if (joins_samples()) {
    DraftFrame part = tile;
    crop_to(place.part, part);
    maker_->paste(part, place.left, place.top, frame);
  }
  frame.shown.flags |= tile.shown.flags & WARPDEC_FRAME_DAMAGED;
  is_filled_[index] = true;
  return nullptr;
}

void Canvas::begin(const DraftFrame& first) {
  DraftFrame frame = first;
  if (layout_.tiles.size() > 1) {
    warpdec_format& format = frame.shown.format;
    const bool splits_chroma = std::ranges::any_of(layout_.tiles, [&](const Tile& tile) {
      return (((tile.left | tile.part.left) & chroma_shift_x(format)) |
              ((tile.top | tile.part.top) & chroma_shift_y(format))) != 0;
    });
    if (splits_chroma) {
      throw Error(ErrorKind::kUnsupported,
                  "the photo has tiles that begin between chroma samples, which is not supported");
    }
    format.width = layout_.width;
    format.height = layout_.height;
    if (max_memory_bytes_ != 0 && bytes_of(format) > max_memory_bytes_) {
      throw Error(ErrorKind::kUnsupported, "a photo of " + std::to_string(format.width) + "x" +
                                               std::to_string(format.height) + " does not fit the memory budget");
    }
    frame.crop = {};
    if (first.samples) maker_->make_blank(frame);
  }
  frame_ = std::move(frame);
}

DraftFrame Canvas::finish() {
  for (size_t index = 0; index < is_filled_.size(); ++index) {
    if (is_filled_[index]) continue;
    if (joins_samples()) fill_with_grey(layout_.tiles[index]);
    frame_.value().shown.flags |= WARPDEC_FRAME_DAMAGED;
  }
  DraftFrame frame = frame_.value();
  if (layout_.tiles.size() == 1) crop_to(layout_.tiles[0].part, frame);
  crop_to(layout_.framing.window, frame);
  frame.shown.display.mirrored = layout_.framing.mirrored ? 1 : 0;
  frame.shown.display.rotation = static_cast<uint16_t>(90 * layout_.framing.turns);
  frame.shown.flags = (frame.shown.flags & WARPDEC_FRAME_DAMAGED) | WARPDEC_FRAME_RANDOM_ACCESS;
  return frame;
}

void Canvas::fill_with_grey(const Tile& tile) {
  DraftFrame& frame = frame_.value();
  const warpdec_format& format = frame.shown.format;
  const auto middle = [](int depth) {
    return std::array{static_cast<uint8_t>(1 << (depth - 1)), static_cast<uint8_t>(1 << (depth - 1) >> 8)};
  };
  const auto luma = middle(format.luma_depth), chroma = middle(format.chroma_depth);
  ForeignPicture picture{tile.part.width, tile.part.height, format.chroma,
                         std::max(format.luma_depth, format.chroma_depth)};
  picture.planes = {{{luma.data(), 0, 0}, {chroma.data(), 0, 0}, {chroma.data(), 0, 0}}};  // one sample, repeated
  DraftFrame grey;
  grey.shown.format = format;
  grey.shown.format.width = picture.width;
  grey.shown.format.height = picture.height;
  maker_->make(picture, grey);
  maker_->paste(grey, tile.left, tile.top, frame);
}

}  // namespace warpdec::heif
