#pragma once

#include <cstdint>
#include <cstdlib>
#include <initializer_list>
#include <random>

namespace warpdec::test {

// The same numbers from the same seed with every standard library, which its distributions do not promise.
// For a soak test, WARPDEC_TEST_SEED=N gives every test other numbers.
class Random {
 public:
  explicit Random(uint32_t seed) : engine_(seed + 100003 * variant()) {}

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
  static uint32_t variant() {
    const char* text = std::getenv("WARPDEC_TEST_SEED");  // NOLINT(concurrency-mt-unsafe): no test sets it
    return text != nullptr ? static_cast<uint32_t>(std::strtoul(text, nullptr, 10)) : 0;
  }

  std::mt19937 engine_;
};

}  // namespace warpdec::test
