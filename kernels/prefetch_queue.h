// Cache lines that the CPU back end will soon need.
//
// A processor drops prefetches once about a hundred are under way, so a CTU's thousands cannot be asked for at once.
// They wait here, and the routines that take time issue a few between their pieces of work.
#pragma once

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

  // Memory delivers a patch in about 30 ns; ask for no more than 6 at once.
  void issue(uint32_t patches) {
    const uint32_t last = end_ - begin_ < patches ? end_ : begin_ + patches;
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

  // Into the first-level cache, though most lines leave it before their use: Zen 5 drops many requests for the second.
  [[gnu::always_inline]] static void request(uintptr_t address) {
    __builtin_prefetch(reinterpret_cast<const void*>(address), 0, 3);
  }

  uint32_t begin_ = 0, end_ = 0;
  Patch patches_[kCapacity];
};

}  // namespace warpdec
