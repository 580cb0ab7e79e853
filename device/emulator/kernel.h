// Takes the place of <<<>>>.
#pragma once

#include <functional>
#include <string>
#include <tuple>
#include <type_traits>

#include "device/emulator/language.h"
#include "device/emulator/runtime.h"
#include "kernels/gpu/kernel_name.h"

namespace warpdec::emulator {

// One instance of a __global__ function. All are known at start-up, so a test can tell which never ran.
class Kernel {
 public:
  explicit Kernel(const char* signature) noexcept;

  // As in "filter<unsigned char>".
  [[nodiscard]] std::string name() const;
  [[nodiscard]] const Kernel* next() const { return next_; }
  static const Kernel* first();

 private:
  const char* signature_;
  const Kernel* next_;
};

// Checks CUDA's limits, and queues a grid in which each thread calls `body`.
api::cudaError_t queue_grid(const Kernel& kernel, api::dim3 grid, api::dim3 block, api::cudaStream_t stream,
                            std::function<void()> body);

template <auto Function>
inline const Kernel kKernel{signature_of<Function>()};

// Converts and copies the arguments now, as a launch does.
template <typename... Parameters, typename... Arguments>
std::tuple<Parameters...> capture_arguments(void (* /*kernel*/)(Parameters...), const Arguments&... arguments) {
  static_assert((std::is_trivially_copyable_v<Parameters> && ...), "a kernel's parameters are copied as bytes");
  static_assert((sizeof(Parameters) + ... + 0) <= 32764, "the limit of a kernel's parameters since CUDA 12.1");
  return {arguments...};
}

template <auto Function, typename... Arguments>
api::cudaError_t launch_kernel(api::dim3 grid, api::dim3 block, api::cudaStream_t stream,
                               const Arguments&... arguments) {
  return queue_grid(kKernel<Function>, grid, block, stream,
                    [captured = capture_arguments(Function, arguments...)] { std::apply(Function, captured); });
}

}  // namespace warpdec::emulator
