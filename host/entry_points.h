#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "bitstream/rbsp.h"

namespace warpdec {

// From the coded lengths of substreams to their offsets in the unescaped slice data. Where one points outside the data,
// there are none: reading in order then finds how far the slice is whole.
std::vector<uint32_t> locate_entry_points(const Rbsp& nal, size_t data_offset, std::span<const uint64_t> lengths);

}  // namespace warpdec
