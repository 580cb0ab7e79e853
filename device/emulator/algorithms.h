// The Thrust algorithm that the project calls. Thrust's own host systems would run it at once, outside any stream.
#pragma once

#include <stdexcept>

#include "device/emulator/runtime.h"

namespace warpdec::emulator::algorithms {

struct Policy {
  api::cudaStream_t stream;

  [[nodiscard]] static Policy on(api::cudaStream_t chosen) { return {chosen}; }
};

namespace cuda {
inline constexpr Policy par_nosync{};
}  // namespace cuda

template <typename T>
struct Counter {
  T first;
};

template <typename T>
Counter<T> make_counting_iterator(T first) {
  return {first};
}

// One launch, as in CUB's dispatch_for.cuh. Backward, as no order is promised.
template <typename T, typename Function>
void for_each_n(const Policy& policy, Counter<T> from, T count, Function function) {
  const api::cudaError_t status = queue_algorithm(policy.stream, [=] {
    for (T i = count; i > 0; --i) function(from.first + i - 1);
  });
  if (status != api::cudaSuccess) throw std::runtime_error(api::cudaGetErrorString(status));
}

}  // namespace warpdec::emulator::algorithms

namespace thrust = warpdec::emulator::algorithms;
