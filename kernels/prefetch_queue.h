// Cache lines that the CPU back end will soon need.
//
// A processor drops prefetches once too many are under way, so a CTU's thousands cannot be asked for at once. They wait
// here, and the routines that take time issue a few between their pieces of work.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

namespace warpdec {

class PrefetchQueue {
 public:
  // Two columns of cache lines.
  struct Patch {
    static constexpr int kRows = 8;
    uintptr_t first, second;
    ptrdiff_t pitch;
  };

  void clear() { begin_ = end_ = 0; }

  // A full queue forgets its oldest patches.
  void push(const Patch& patch) {
    patches_[end_++ % kCapacity] = patch;
    begin_ += end_ - begin_ > kCapacity ? 1 : 0;
  }

  // Begins a round of work, and spreads the queue over most of it, supposing that it takes as long as the last ones.
  void pace() {
    usual_offers_ = (usual_offers_ + offers_) / 2;
    offers_ = 0;
    share_ = std::min(kWhole, (end_ - begin_) * (kWhole + kWhole / 4) / (usual_offers_ + 1));
  }

  // Offers time for so many patches: one for each 40 ns of the work that follows, and at most 6.
  void issue(uint32_t patches) {
    offers_ += patches;
    credit_ += patches * share_;
    const uint32_t last = begin_ + std::min(end_ - begin_, credit_ / kWhole);
    credit_ %= kWhole;
    for (uint32_t i = begin_; i != last; ++i) {
      const Patch patch = patches_[i % kCapacity];
#pragma GCC unroll 8
      for (int row = 0; row < Patch::kRows; ++row) {
        request(patch.first + row * patch.pitch);
        request(patch.second + row * patch.pitch);
      }
    }
    begin_ = last;
  }

 private:
  static constexpr uint32_t kCapacity = 512;
  static constexpr uint32_t kWhole = 256;  // share_ and credit_ are fractions of this

  // Into the first-level cache, though most lines leave it before their use: Zen 5 drops many requests for the second.
  [[gnu::always_inline]] static void request(uintptr_t address) {
    __builtin_prefetch(reinterpret_cast<const void*>(address), 0, 3);
  }

  uint32_t begin_ = 0, end_ = 0;
  uint32_t offers_ = 0, usual_offers_ = 0;
  uint32_t share_ = kWhole, credit_ = 0;
  Patch patches_[kCapacity];
};

}  // namespace warpdec
