#include "cli/inspect/legend.h"

#include <algorithm>

#include "cli/inspect/font.h"

namespace warpdec::cli {

Canvas draw_legend(int width, const std::string& title, const std::vector<LegendEntry>& entries) {
  constexpr Colour kPaper = {24, 24, 28};
  constexpr Colour kInk = {230, 230, 230};
  constexpr int kWidthPerZoom = 640;
  const int zoom = std::max(width / kWidthPerZoom, 2);
  const int side = kGlyphHeight * zoom;  // of a swatch
  const int gap = 4 * zoom;

  Canvas legend(width, side + 2 * gap, kPaper);
  legend.text(gap, gap, title, zoom, kInk);
  int x = width;
  for (const LegendEntry& entry : entries) {
    const int entry_width = side + gap + Canvas::text_width(entry.label, zoom);
    if (x + entry_width > width) {
      legend.append(Canvas(width, side + gap, kPaper));
      x = gap;
    }
    const int y = legend.height() - side - gap;
    legend.fill({x, y, side, side}, entry.colour);
    legend.text(x + side + gap, y, entry.label, zoom, kInk);
    x += entry_width + 2 * gap;
  }
  return legend;
}

}  // namespace warpdec::cli
