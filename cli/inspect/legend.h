#pragma once

#include <string>
#include <vector>

#include "cli/inspect/canvas.h"

namespace warpdec::cli {

struct LegendEntry {
  Colour colour;
  std::string label;
};

// A strip as wide as asked, and as high as the entries need.
Canvas draw_legend(int width, const std::string& title, const std::vector<LegendEntry>& entries);

}  // namespace warpdec::cli
