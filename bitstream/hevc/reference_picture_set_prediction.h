// Short-term reference picture sets, coded outright or predicted from each other: H.265 7.3.7 and 7.4.8.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "bitstream/bit_reader.h"

namespace warpdec::hevc {

inline constexpr int kMaxDpbSize = 16;

struct ShortTermEntry {
  int32_t delta_poc;
  bool used;  // by the current picture; else it is only kept for later ones
  friend bool operator==(const ShortTermEntry&, const ShortTermEntry&) = default;
};

// The pictures before the current one, nearest first, then those after it, nearest first.
using ShortTermSet = std::vector<ShortTermEntry>;

enum class EntryUse : uint8_t { kDropped, kKept, kUsed };

// Shifts `source` by `delta`. `uses` has a place for each entry of the source, then one for the source's own picture.
ShortTermSet predict_reference_picture_set(const ShortTermSet& source, int32_t delta, std::span<const EntryUse> uses);

// st_ref_pic_set(). `earlier` are the sets of the SPS so far; only a slice header may name any but the last of them.
ShortTermSet parse_reference_picture_set(BitReader& reader, std::span<const ShortTermSet> earlier,
                                         bool in_slice_header);
// Looks at its inter_ref_pic_set_prediction_flag, without taking it.
inline bool next_set_is_predicted(BitReader reader, std::span<const ShortTermSet> earlier) {
  return !earlier.empty() && reader.flag();
}

}  // namespace warpdec::hevc
