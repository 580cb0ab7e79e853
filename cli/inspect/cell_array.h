#pragma once

#include <cstddef>
#include <vector>

#include "warpdec/inspect.h"
#include "warpdec/warpdec.hpp"

namespace warpdec::cli {

inline constexpr int kCellSide = 4;
inline constexpr int kCellSamples = kCellSide * kCellSide;

inline warpdec_inspection inspection_of(const Frame& frame) {
  return detail::get<warpdec_inspection>(warpdec_frame_inspect, frame.get()).value();
}

// One of a frame's arrays. It keeps its memory from frame to frame.
template <typename Cell, warpdec_array kArray>
class CellArray {
 public:
  CellArray() = default;
  explicit CellArray(const Frame& frame) { load(frame); }

  void load(const Frame& frame) {
    const warpdec_inspection inspection = inspection_of(frame);
    columns_ = inspection.columns;
    cells_.resize(static_cast<size_t>(inspection.rows) * columns_);
    detail::call(warpdec_frame_fill_array, frame.get(), kArray, cells_.data(), cells_.size() * sizeof(Cell));
  }

  [[nodiscard]] const std::vector<Cell>& cells() const { return cells_; }
  [[nodiscard]] const Cell& at(int column, int row) const {
    return cells_[static_cast<size_t>(row) * columns_ + column];
  }

 private:
  std::vector<Cell> cells_;
  int columns_ = 0;
};

struct MotionVector {
  float x, y;
};

using MotionArray = CellArray<std::array<MotionVector, 2>, WARPDEC_ARRAY_MOTION>;
using QpArray = CellArray<int8_t, WARPDEC_ARRAY_QP>;
using ToolArray = CellArray<uint64_t, WARPDEC_ARRAY_TOOLS>;
using EdgeArray = CellArray<uint8_t, WARPDEC_ARRAY_EDGES>;
using WavefrontArray = CellArray<int32_t, WARPDEC_ARRAY_WAVEFRONT>;

// For WARPDEC_ARRAY_TOOLS.
template <typename... Tools>
constexpr uint64_t tool_bits(Tools... tools) {
  return ((uint64_t{1} << tools) | ...);
}
inline constexpr uint64_t kCiipBits = tool_bits(WARPDEC_TOOL_CIIP_1, WARPDEC_TOOL_CIIP_2, WARPDEC_TOOL_CIIP_3);

}  // namespace warpdec::cli
