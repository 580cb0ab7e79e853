#include "cli/inspect/canvas.h"

#include <algorithm>
#include <cmath>

#include "cli/inspect/font.h"

namespace warpdec::cli {

Colour mix(Colour from, Colour to, float amount) {
  for (size_t i = 0; i < from.size(); ++i) {
    from[i] =
        static_cast<uint8_t>(std::lrint(std::lerp(static_cast<float>(from[i]), static_cast<float>(to[i]), amount)));
  }
  return from;
}

Canvas::Canvas(int width, int height, Colour background)
    : width_(width), height_(height), pixels_(static_cast<size_t>(width) * height, background) {}

void Canvas::fill(const Box& box, Colour colour, float opacity) {
  for (int y = std::max(box.y, 0); y < std::min(box.y + box.height, height_); ++y) {
    for (int x = std::max(box.x, 0); x < std::min(box.x + box.width, width_); ++x) {
      Colour& pixel = pixels_[static_cast<size_t>(y) * width_ + x];
      pixel = opacity < 1 ? mix(pixel, colour, opacity) : colour;
    }
  }
}

void Canvas::line(float from_x, float from_y, float to_x, float to_y, Colour colour) {
  const float length = std::max({std::abs(to_x - from_x), std::abs(to_y - from_y), 1.0F});
  // It starts inside, so more steps than this would all fall outside.
  const int steps = std::min(static_cast<int>(length), std::max(width_, height_));
  for (int step = 0; step <= steps; ++step) {
    const float along = static_cast<float>(step) / length;
    fill({static_cast<int>(std::lrint(std::lerp(from_x, to_x, along))),
          static_cast<int>(std::lrint(std::lerp(from_y, to_y, along))), 1, 1},
         colour);
  }
}

void Canvas::text(int x, int y, std::string_view text, int zoom, Colour colour) {
  for (const char letter : text) {
    for (int row = 0; row < kGlyphHeight; ++row) {
      for (int column = 0; column < kGlyphWidth; ++column) {
        if (glyph_has_dot(letter, column, row)) {
          fill({x + column * zoom, y + row * zoom, zoom, zoom}, colour);
        }
      }
    }
    x += (kGlyphWidth + 1) * zoom;
  }
}

int Canvas::text_width(std::string_view text, int zoom) {
  return static_cast<int>(text.size()) * (kGlyphWidth + 1) * zoom;
}

void Canvas::append(const Canvas& below) {
  pixels_.insert(pixels_.end(), below.pixels_.begin(), below.pixels_.end());
  height_ += below.height_;
}

}  // namespace warpdec::cli
