#pragma once

#include <cstdint>
#include <initializer_list>
#include <random>

namespace warpdec::test {

// The same numbers from the same seed with every standard library, which its distributions do not promise.
class Random {
 public:
  explicit Random(uint32_t seed) : engine_(seed) {}

  // Both ends included.
  int between(int low, int high) {
    return static_cast<int>(low + static_cast<int64_t>(engine_()) % (int64_t{high} - low + 1));
  }
  bool one_in(int count) { return between(1, count) == 1; }
  template <typename T>
  T pick(std::initializer_list<T> choices) {
    return choices.begin()[between(0, static_cast<int>(choices.size()) - 1)];
  }

 private:
  std::mt19937 engine_;
};

}  // namespace warpdec::test
