#include "kernels/output/scatter.h"

#include <cstdlib>
#include <cstring>
#include <utility>

namespace warpdec {
namespace {

template <int kSize>
void copy_rows(const OutputChannel from, const OutputChannel to, int width, int height) {
  for (int y = 0; y < height; ++y) {
    if (from.pixel_step == kSize && to.pixel_step == kSize) {
      std::memcpy(to.at(0, y), from.at(0, y), static_cast<size_t>(width) * kSize);
      continue;
    }
#pragma GCC unroll 8
    for (int x = 0; x < width; ++x) std::memcpy(to.at(x, y), from.at(x, y), kSize);
  }
}

}  // namespace

void scatter(OutputChannel from, OutputChannel to, int size, int width, int height) {
  if (std::abs(to.row_step) < std::abs(to.pixel_step)) {
    std::swap(from.row_step, from.pixel_step);
    std::swap(to.row_step, to.pixel_step);
    std::swap(width, height);
  }
  if (size == 1) return copy_rows<1>(from, to, width, height);
  if (size == 2) return copy_rows<2>(from, to, width, height);
  copy_rows<4>(from, to, width, height);
}

}  // namespace warpdec
