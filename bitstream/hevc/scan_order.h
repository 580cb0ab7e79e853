// H.265 6.5.3 to 6.5.5.
#pragma once

#include <array>
#include <cstdint>

namespace warpdec::hevc {

// scanIdx.
enum class Scan : uint8_t { kDiagonal, kHorizontal, kVertical };

struct ScanPosition {
  uint8_t x, y;
};

// ScanOrder of a square with sides of at most 8.
constexpr std::array<ScanPosition, 64> scan_order(int log2_size, Scan scan) {
  const int size = 1 << log2_size;
  std::array<ScanPosition, 64> order{};
  int count = 0;
  for (int line = 0; count < size * size; ++line) {
    for (int step = 0; step < size; ++step) {
      const int x = scan == Scan::kVertical ? line : step;
      const int y = scan == Scan::kDiagonal ? line - step : (scan == Scan::kVertical ? step : line);
      if (y >= 0 && y < size) order[count++] = {static_cast<uint8_t>(x), static_cast<uint8_t>(y)};
    }
  }
  return order;
}

}  // namespace warpdec::hevc
