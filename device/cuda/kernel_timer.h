// Time by kernel, for WARPDEC_CUDA_KERNEL_TIMES=FILE.
#pragma once

#include <vector>

#include "device/cuda/resources.h"

namespace warpdec::WD_GPU {

// Puts a pair of events around each launch on one stream. The stream's device must be current.
class KernelTimer final : public LaunchObserver {
 public:
  // Whether the environment names a file.
  static bool is_wanted();
  // Replaces the file with the totals of the process so far. A failure is told on stderr, as it ends no decoder.
  static void write_file() noexcept;

  void before_launch(cudaStream_t stream, const char* signature) override;
  void after_launch(cudaStream_t stream) override;
  // Once the stream is idle, adds its launches to the totals.
  void collect();
  void forget() { used_ = 0; }

 private:
  struct Span {
    OwnedEvent start, end;
    const char* signature;
  };

  std::vector<Span> spans_;
  size_t used_ = 0;
};

}  // namespace warpdec::WD_GPU
