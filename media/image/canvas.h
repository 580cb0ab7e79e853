#pragma once

#include <optional>
#include <string>
#include <vector>

#include "api/internal.h"
#include "media/image/layout.h"

namespace warpdec::heif {

// Joins the frames of an image's tiles, as they are decoded. On a GPU they stay there. A single tile is not copied.
class Canvas {
 public:
  // The layout and the maker must outlive it. Without a maker, frames have no samples or there is one tile.
  Canvas(const Layout& layout, FrameMaker* maker, uint64_t max_memory_bytes)
      : layout_(layout), maker_(maker), max_memory_bytes_(max_memory_bytes), is_filled_(layout.tiles.size()) {}

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] bool is_empty() const { return !frame_; }
  [[nodiscard]] bool has_tile(size_t index) const { return is_filled_[index]; }

  // Returns why the frame cannot be that tile, or null. Throws Error(kUnsupported).
  const char* add(size_t index, const DraftFrame& tile);
  // Once it is not empty. Tiles that are missing become grey, and the frame is then damaged.
  DraftFrame finish();

 private:
  void begin(const DraftFrame& first);
  [[nodiscard]] bool joins_samples() const { return layout_.tiles.size() > 1 && frame_.value().samples; }
  void fill_with_grey(const Tile& tile);

  const Layout& layout_;
  FrameMaker* maker_;
  uint64_t max_memory_bytes_;
  std::vector<bool> is_filled_;
  std::optional<DraftFrame> frame_;  // until finish(), its size is the canvas's or its single tile's
};

}  // namespace warpdec::heif
