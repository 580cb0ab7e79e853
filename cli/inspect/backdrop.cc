#include "cli/inspect/backdrop.h"

#include <algorithm>

namespace warpdec::cli {
namespace {

// Room for the legend's longest line, and for an outline to leave something of a small block.
constexpr int kLeastWidth = 960;
constexpr int kLargestZoom = 8;

}  // namespace

Backdrop::Backdrop(const Frame& frame)
    : inspection_(inspection_of(frame)),
      edges_(frame),
      zoom_(std::min((kLeastWidth + frame->format.width - 1) / frame->format.width, kLargestZoom)),
      canvas_(std::max(frame->format.width * zoom_, kLeastWidth), frame->format.height * zoom_, {}) {
  const warpdec_plane luma = frame.map()[0];
  for (int y = 0; y < luma.height; ++y) {
    const auto* row = static_cast<const uint8_t*>(luma.data) + y * luma.pitch;
    for (int x = 0; x < luma.width; ++x) {
      const int sample = frame->format.sample_bytes == 1 ? row[x] : reinterpret_cast<const uint16_t*>(row)[x];
      // Dimmed, so that light lines show on any content.
      const auto grey = static_cast<uint8_t>((sample >> (frame->format.luma_depth - 8)) * 3 / 4);
      canvas_.fill({x * zoom_, y * zoom_, zoom_, zoom_}, {grey, grey, grey});
    }
  }
}

void Backdrop::outline(int left_edge, Colour colour, float opacity) {
  for_each_cell([&](int column, int row, const Box& box) {
    const bool left = (edges_.at(column, row) & left_edge) != 0;
    if (left) {
      canvas_.fill({box.x, box.y, 1, box.height}, colour, opacity);
    }
    if ((edges_.at(column, row) & left_edge << 1) != 0) {
      const int corner = left ? 1 : 0;
      canvas_.fill({box.x + corner, box.y, box.width - corner, 1}, colour, opacity);
    }
  });
}

}  // namespace warpdec::cli
