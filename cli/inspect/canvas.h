#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

namespace warpdec::cli {

using Colour = std::array<uint8_t, 3>;  // red, green, blue

// `amount` runs from 0 for `from` to 1 for `to`.
Colour mix(Colour from, Colour to, float amount);

struct Box {
  int x, y, width, height;
};

// An image to draw on. What falls outside it is dropped.
class Canvas {
 public:
  Canvas(int width, int height, Colour background);

  [[nodiscard]] int width() const { return width_; }
  [[nodiscard]] int height() const { return height_; }
  [[nodiscard]] const uint8_t* rgb() const { return pixels_.front().data(); }

  void fill(const Box& box, Colour colour, float opacity = 1);
  void line(float from_x, float from_y, float to_x, float to_y, Colour colour);
  // In capitals; `zoom` is the size of a glyph's dot.
  void text(int x, int y, std::string_view text, int zoom, Colour colour);
  static int text_width(std::string_view text, int zoom);
  // Adds another image of the same width below.
  void append(const Canvas& below);

 private:
  int width_, height_;
  std::vector<Colour> pixels_;
};

}  // namespace warpdec::cli
