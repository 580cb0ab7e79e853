#include "device/emulator/lane_profile.h"

#include <algorithm>
#include <utility>

namespace warpdec::emulator {
namespace {

constexpr int kLog2Entries = 16;
constexpr uint32_t kEntries = 1U << kLog2Entries;

}  // namespace

void LaneUse::operator+=(const LaneUse& other) {
  blocks += other.blocks;
  lane_steps += other.lane_steps;
  warp_steps += other.warp_steps;
  held_steps += other.held_steps;
  for (const auto& [address, use] : other.sites) {
    sites[address].issued += use.issued;
    sites[address].by_busiest += use.by_busiest;
  }
}

void LaneProfile::begin_block(size_t warps) {
  warps_ = warps;
  ++use_.blocks;
}

void LaneProfile::step(uintptr_t address, unsigned thread) {
  if (table_.empty()) table_.resize(kEntries);
  if (used_.size() > kEntries / 2) converge();
  const uint64_t key = uint64_t{address} << 5 | thread / 32;
  auto slot = static_cast<uint32_t>(key * 0x9e3779b97f4a7c15 >> (64 - kLog2Entries));
  while (table_[slot].key != key && table_[slot].key != 0) slot = (slot + 1) % kEntries;
  if (std::exchange(table_[slot].key, key) == 0) used_.push_back(slot);
  Lane& lane = table_[slot].lanes[thread % 32];
  const Unrolling& unrolling = unrolling_[thread];
  ++lane.runs;
  if (unrolling.depth == 0 || std::exchange(lane.last_pass, unrolling.pass) != unrolling.pass) ++lane.copy_runs;
}

void LaneProfile::unroll(int change, unsigned thread) {
  Unrolling& unrolling = unrolling_[thread];
  if (unrolling.depth == 0) ++unrolling.pass;
  unrolling.depth += change;
}

void LaneProfile::converge() {
  if (used_.empty()) return;
  std::array<uint64_t, kMaxBlockThreads / 32> steps{};  // by warp
  for (const uint32_t slot : used_) {
    uint32_t most = 0;
    for (const Lane& lane : table_[slot].lanes) {
      use_.lane_steps += lane.runs;
      most = std::max(most, lane.runs);
    }
    use_.warp_steps += most;
    steps[table_[slot].key % 32] += most;
  }
  const auto busiest = static_cast<size_t>(std::ranges::max_element(steps) - steps.begin());
  use_.held_steps += warps_ * steps[busiest];
  for (const uint32_t slot : used_) {
    Entry& entry = table_[slot];
    const uint32_t issued = std::ranges::max_element(entry.lanes, {}, &Lane::copy_runs)->copy_runs;
    SiteUse& site = use_.sites[entry.key >> 5];
    site.issued += issued;
    if (entry.key % 32 == busiest) site.by_busiest += issued;
    entry = {};
  }
  used_.clear();
}

LaneUse LaneProfile::take() { return std::exchange(use_, {}); }

}  // namespace warpdec::emulator
