#include "bitstream/hevc/reference_picture_set_prediction.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "base/error.h"

namespace warpdec::hevc {
namespace {

constexpr int kMaxDeltaMinus1 = (1 << 15) - 1;

ShortTermSet parse_explicit_set(BitReader& reader) {
  const int before = reader.ue(kMaxDpbSize - 1, "num_negative_pics");
  const int after = reader.ue(kMaxDpbSize - 1 - before, "num_positive_pics");
  ShortTermSet set;
  for (const auto& [count, sign] : {std::pair(before, -1), std::pair(after, 1)}) {
    int32_t delta_poc = 0;
    for (int i = 0; i < count; ++i) {
      delta_poc += sign * (reader.ue(kMaxDeltaMinus1, "delta_poc_minus1") + 1);
      set.push_back({delta_poc, reader.flag()});
    }
  }
  return set;
}

}  // namespace

ShortTermSet predict_reference_picture_set(const ShortTermSet& source, int32_t delta, std::span<const EntryUse> uses) {
  ShortTermSet set;
  for (size_t i = 0; i <= source.size(); ++i) {
    const int32_t delta_poc = delta + (i < source.size() ? source[i].delta_poc : 0);
    if (uses[i] != EntryUse::kDropped && delta_poc != 0) set.push_back({delta_poc, uses[i] == EntryUse::kUsed});
  }
  // The standard's six loops amount to this order, as the source is in it too.
  std::ranges::sort(set, {}, [](const ShortTermEntry& e) { return std::pair(e.delta_poc > 0, std::abs(e.delta_poc)); });
  return set;
}

ShortTermSet parse_reference_picture_set(BitReader& reader, std::span<const ShortTermSet> earlier,
                                         bool in_slice_header) {
  if (earlier.empty() || !reader.flag()) return parse_explicit_set(reader);

  const int last = static_cast<int>(earlier.size()) - 1;
  const ShortTermSet& source = earlier[last - (in_slice_header ? reader.ue(last, "delta_idx_minus1") : 0)];
  const int sign = reader.flag() ? -1 : 1;
  const int32_t delta = sign * (reader.ue(kMaxDeltaMinus1, "abs_delta_rps_minus1") + 1);
  std::vector<EntryUse> uses(source.size() + 1, EntryUse::kUsed);
  for (EntryUse& use : uses) {
    if (!reader.flag()) use = reader.flag() ? EntryUse::kKept : EntryUse::kDropped;
  }
  ShortTermSet set = predict_reference_picture_set(source, delta, uses);
  require(set.size() <= kMaxDpbSize, "a reference picture set is too large");
  return set;
}

}  // namespace warpdec::hevc
