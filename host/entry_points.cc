#include "host/entry_points.h"

namespace warpdec {

std::vector<uint32_t> locate_entry_points(const Rbsp& nal, size_t data_offset, std::span<const uint64_t> lengths) {
  std::vector<uint32_t> points;
  uint64_t escaped = nal.escaped_offset(data_offset - 1) + 1;
  for (const uint64_t length : lengths) {
    escaped += length;
    const size_t point = nal.unescaped_offset(escaped) - data_offset;
    if (point >= nal.bytes().size() - data_offset || point <= (points.empty() ? 0 : points.back())) return {};
    points.push_back(static_cast<uint32_t>(point));
  }
  return points;
}

}  // namespace warpdec
