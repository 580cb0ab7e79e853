#include "cli/rgb.h"

#include <algorithm>
#include <cmath>

namespace warpdec::cli {
namespace {

constexpr int kIdentity = 0;

std::array<std::array<float, 3>, 3> from_luma_weights(float red, float blue) {
  const float green = 1 - red - blue;
  return {{{1, 0, 2 * (1 - red)},
           {1, -2 * blue * (1 - blue) / green, -2 * red * (1 - red) / green},
           {1, 2 * (1 - blue), 0}}};
}

// The two chroma samples around a luma position, and the second one's weight.
struct Taps {
  // `offset` is where the first chroma sample lies, in luma samples.
  Taps(int luma, bool subsampled, float offset, int size) {
    const float position = subsampled ? std::max((static_cast<float>(luma) - offset) / 2, 0.0F) : luma;
    first = std::min(static_cast<int>(position), size - 1);
    second = std::min(first + 1, size - 1);
    weight = position - static_cast<float>(first);
  }
  int first, second;
  float weight;
};

}  // namespace

std::optional<RgbView> RgbView::of(const HostFrame& frame) {
  const Matrix bt709 = from_luma_weights(0.2126F, 0.0722F);
  const Matrix bt601 = from_luma_weights(0.299F, 0.114F);
  switch (frame.format.chroma == WARPDEC_CHROMA_400 ? 1 : frame.display.matrix) {
    case kIdentity: return RgbView(frame, {{{0, 0, 1}, {1, 0, 0}, {0, 1, 0}}});
    case 1: return RgbView(frame, bt709);
    case 2: return RgbView(frame, frame.format.height > 576 ? bt709 : bt601);  // unspecified: as players guess
    case 4: return RgbView(frame, from_luma_weights(0.30F, 0.11F));
    case 5:
    case 6: return RgbView(frame, bt601);
    case 7: return RgbView(frame, from_luma_weights(0.212F, 0.087F));
    case 8: return RgbView(frame, {{{1, -1, 1}, {1, 1, 0}, {1, -1, -1}}});  // YCgCo
    case 9: return RgbView(frame, from_luma_weights(0.2627F, 0.0593F));
    default: return std::nullopt;
  }
}

RgbView::RgbView(const HostFrame& frame, const Matrix& matrix) : frame_(&frame), matrix_(matrix) {
  for (int plane = 0; plane < 3; ++plane) {
    const int unit = 1 << (std::max(frame.depth(plane), 8) - 8);
    const bool difference = plane != 0 && frame.display.matrix != kIdentity;
    const bool full = frame.display.full_range != 0;
    zero_[plane] = static_cast<float>(difference ? 128 * unit : full ? 0 : 16 * unit);
    scale_[plane] = 1 / static_cast<float>(full ? 256 * unit - 1 : (difference ? 224 : 219) * unit);
  }
}

float RgbView::chroma_at(int plane, int x, int y) const {
  const warpdec_plane& samples = frame_->planes[plane];
  const int location = frame_->format.chroma == WARPDEC_CHROMA_420 ? frame_->display.chroma_location : 0;
  const float offset_y = location < 2 ? 0.5F : location < 4 ? 0 : 1;
  const Taps columns(x, samples.width < frame_->format.width, location % 2 != 0 ? 0.5F : 0, samples.width);
  const Taps rows(y, samples.height < frame_->format.height, offset_y, samples.height);
  const auto along = [&](int row) {
    return std::lerp(static_cast<float>(frame_->sample(plane, columns.first, row)),
                     static_cast<float>(frame_->sample(plane, columns.second, row)), columns.weight);
  };
  return std::lerp(along(rows.first), along(rows.second), rows.weight);
}

std::array<float, 3> RgbView::at(int x, int y) const {
  std::array<float, 3> coded{(static_cast<float>(frame_->sample(0, x, y)) - zero_[0]) * scale_[0], 0, 0};
  for (int plane = 1; plane < 3 && frame_->format.chroma != WARPDEC_CHROMA_400; ++plane) {
    coded[plane] = (chroma_at(plane, x, y) - zero_[plane]) * scale_[plane];
  }
  std::array<float, 3> rgb{};
  for (int colour = 0; colour < 3; ++colour) {
    const auto& row = matrix_[colour];
    rgb[colour] = std::clamp(row[0] * coded[0] + row[1] * coded[1] + row[2] * coded[2], 0.0F, 1.0F);
  }
  return rgb;
}

}  // namespace warpdec::cli
