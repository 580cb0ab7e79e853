// The Thrust algorithms that the project calls. Thrust's own host systems would run them at once, outside any stream.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <functional>
#include <stdexcept>
#include <utility>
#include <vector>

#include "device/emulator/runtime.h"

namespace warpdec::emulator::algorithms {

template <typename Allocator>
struct Policy {
  Allocator& allocator;
  api::cudaStream_t stream;

  [[nodiscard]] Policy on(api::cudaStream_t chosen) const { return {allocator, chosen}; }

  // Like Thrust, hands the temporary storage back while the work that scribbles on it is still queued.
  void queue(size_t temporary_bytes, std::function<void()> algorithm) const {
    if (temporary_bytes > 0) {
      char* temporary = allocator.allocate(static_cast<std::ptrdiff_t>(temporary_bytes));
      const api::cudaError_t status = api::cudaMemsetAsync(temporary, 0x5a, temporary_bytes, stream);
      allocator.deallocate(temporary, temporary_bytes);
      throw_on(status);
    }
    throw_on(queue_algorithm(stream, std::move(algorithm)));
  }

  static void throw_on(api::cudaError_t status) {
    if (status != api::cudaSuccess) throw std::runtime_error(api::cudaGetErrorString(status));
  }
};

namespace cuda {
template <typename Allocator>
Policy<Allocator> par_nosync(Allocator& allocator) {
  return {allocator, nullptr};
}
}  // namespace cuda

template <typename T>
struct Counter {
  T first;
};

template <typename T>
Counter<T> make_counting_iterator(T first) {
  return {first};
}

// Backward, as no order is promised.
template <typename Allocator, typename T, typename Function>
void for_each_n(const Policy<Allocator>& policy, Counter<T> from, T count, Function function) {
  policy.queue(0, [=] {
    for (T i = count; i > 0; --i) function(from.first + i - 1);
  });
}

template <typename Allocator, typename Key, typename Value>
void stable_sort_by_key(const Policy<Allocator>& policy, Key* first, Key* last, Value* values) {
  policy.queue((last - first) * (sizeof(Key) + sizeof(Value)) + 1024, [=] {
    std::vector<std::pair<Key, Value>> pairs;
    pairs.reserve(last - first);
    for (std::ptrdiff_t i = 0; i < last - first; ++i) pairs.emplace_back(first[i], values[i]);
    std::stable_sort(pairs.begin(), pairs.end(), [](const auto& a, const auto& b) { return a.first < b.first; });
    for (std::ptrdiff_t i = 0; i < last - first; ++i) std::tie(first[i], values[i]) = pairs[i];
  });
}

template <typename Allocator, typename In, typename Out, typename Transform, typename Combine>
void transform_exclusive_scan(const Policy<Allocator>& policy, In* first, In* last, Out* results, Transform transform,
                              Out initial, Combine combine) {
  policy.queue(1024, [=] {
    Out sum = initial;
    for (std::ptrdiff_t i = 0; i < last - first; ++i)
      results[i] = std::exchange(sum, combine(sum, transform(first[i])));
  });
}

}  // namespace warpdec::emulator::algorithms

namespace thrust = warpdec::emulator::algorithms;
