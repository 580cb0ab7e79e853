#include "device/emulator/lane_profile.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace warpdec::emulator {
namespace {

constexpr int kLog2Entries = 16;
constexpr uint32_t kEntries = 1U << kLog2Entries;

}  // namespace

void LaneProfile::step(uintptr_t address, unsigned thread) {
  if (table_.empty()) table_.resize(kEntries);
  if (used_.size() > kEntries / 2) converge();
  const uint64_t key = uint64_t{address} << 5 | thread / 32;
  auto slot = static_cast<uint32_t>(key * 0x9e3779b97f4a7c15 >> (64 - kLog2Entries));
  while (table_[slot].key != key && table_[slot].key != 0) slot = (slot + 1) % kEntries;
  if (std::exchange(table_[slot].key, key) == 0) used_.push_back(slot);
  ++table_[slot].runs[thread % 32];
}

void LaneProfile::converge() {
  for (const uint32_t slot : used_) {
    const auto runs = std::exchange(table_[slot], {}).runs;
    use_ += {std::accumulate(runs.begin(), runs.end(), uint64_t{0}), *std::max_element(runs.begin(), runs.end())};
  }
  used_.clear();
}

LaneUse LaneProfile::take() { return std::exchange(use_, {}); }

}  // namespace warpdec::emulator
