#pragma once

#include "cli/inspect/canvas.h"
#include "cli/inspect/cell_array.h"

namespace warpdec::cli {

// A frame's luma in grey, enlarged where it is small, with the means to draw on its cells.
class Backdrop {
 public:
  explicit Backdrop(const Frame& frame);

  Canvas& canvas() { return canvas_; }
  // Pixels for each luma sample.
  [[nodiscard]] int zoom() const { return zoom_; }

  // Calls visit(column, row, the cell's box on the canvas).
  template <typename Visit>
  void for_each_cell(Visit visit) const {
    const int side = kCellSide * zoom_;
    for (int row = 0; row < inspection_.rows; ++row) {
      for (int column = 0; column < inspection_.columns; ++column) {
        visit(column, row,
              Box{column * side - inspection_.left * zoom_, row * side - inspection_.top * zoom_, side, side});
      }
    }
  }

  // `left_edge` is one of WARPDEC_EDGE_*_LEFT.
  void outline(int left_edge, Colour colour, float opacity);

 private:
  warpdec_inspection inspection_;
  EdgeArray edges_;
  int zoom_;
  Canvas canvas_;
};

}  // namespace warpdec::cli
