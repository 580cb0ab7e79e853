#include "media/fields/field_planes.h"

#include <algorithm>
#include <cstdlib>
#include <cstring>

namespace warpdec {
namespace {

// A row outside the plane is the nearest of its own field.
template <typename Sample>
const Sample* row_of(const warpdec_plane& plane, int y) {
  while (y < 0) y += 2;
  while (y >= plane.height) y -= 2;
  return reinterpret_cast<const Sample*>(static_cast<const uint8_t*>(plane.data) + y * plane.pitch);
}

// A cubic through four rows of the first field gives what a moving picture has here. The second field's own sample is
// right for a still one. So the result is the cubic, but no further from that sample than twice the most that either
// field changes here until the next frame.
template <typename Sample>
void fill_row(const warpdec_plane& plane, const warpdec_plane* next, int y, int largest, Sample* __restrict result) {
  const Sample *far_above = row_of<Sample>(plane, y - 3), *above = row_of<Sample>(plane, y - 1);
  const Sample *far_below = row_of<Sample>(plane, y + 3), *below = row_of<Sample>(plane, y + 1);
  const Sample* own = row_of<Sample>(plane, y);
  const warpdec_plane& later = next != nullptr ? *next : plane;
  const Sample *later_above = row_of<Sample>(later, y - 1), *later_below = row_of<Sample>(later, y + 1);
  const Sample* later_own = row_of<Sample>(later, y);
  const int least_reach = next != nullptr ? 0 : largest, width = plane.width;
  for (int x = 0; x < width; ++x) {
    const int cubic = (9 * (above[x] + below[x]) - far_above[x] - far_below[x] + 8) >> 4;
    const int change = std::max(std::abs(own[x] - later_own[x]),
                                std::max(std::abs(above[x] - later_above[x]), std::abs(below[x] - later_below[x])));
    const int reach = std::max(2 * change, least_reach);
    result[x] =
        static_cast<Sample>(std::min(std::max(cubic, std::max(own[x] - reach, 0)), std::min(own[x] + reach, largest)));
  }
}

template <typename Sample>
void deinterlace(const warpdec_plane& plane, const warpdec_plane* next, int first_row, int depth, Sample* result) {
  for (int y = 0; y < plane.height; ++y, result += plane.width) {
    if (y % 2 == first_row || plane.height == 1) {
      std::copy_n(row_of<Sample>(plane, y), plane.width, result);
    } else {
      fill_row(plane, next, y, (1 << depth) - 1, result);
    }
  }
}

}  // namespace

void weave_plane(const warpdec_plane& top, const warpdec_plane& bottom, int sample_bytes, uint8_t* frame) {
  const size_t row_bytes = static_cast<size_t>(top.width) * sample_bytes;
  for (int y = 0; y < 2 * top.height; ++y, frame += row_bytes) {
    std::memcpy(frame, row_of<uint8_t>(y % 2 == 0 ? top : bottom, y / 2), row_bytes);
  }
}

void deinterlace_plane(const warpdec_plane& plane, const warpdec_plane* next, int first_row, int depth,
                       uint8_t* result) {
  if (depth > 8) {
    deinterlace(plane, next, first_row, depth, reinterpret_cast<uint16_t*>(result));
  } else {
    deinterlace(plane, next, first_row, depth, result);
  }
}

}  // namespace warpdec
