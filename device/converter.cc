#include "device/converter.h"

#include <algorithm>
#include <atomic>
#include <utility>
#include <vector>

#include "base/aligned_buffer.h"
#include "base/error.h"
#include "base/shared_loop.h"
#include "device/cuda/cuda_converter.h"
#include "kernels/output/output_plan.h"
#include "kernels/output/output_ref.h"
#include "kernels/output/output_simd.h"

namespace warpdec {
namespace {

// Less work than this, in samples read and written, is done sooner than another thread wakes.
constexpr int64_t kSamplesPerThread = int64_t{1} << 20;
constexpr int kToneMapSamples = 20;  // a pixel's tone map takes about as long as so many

// The calling thread takes bands of rows, and so do as many of the pool's as are worth waking.
class HostConverter final : public FrameConverter {
 public:
  HostConverter(bool reference, ThreadPool* pool)
      : reference_(reference), pool_(pool), scratch_(pool != nullptr ? pool->size() : 1) {}

  void to_host(Frame& frame, const Conversion& conversion, void* /*stream*/) override {
    for (const OutputPass& pass : plan_.prepare(conversion, frame.host_planes())) {
      reference_ ? convert_ref(pass) : share_out(pass);
    }
  }

  void to_device(Frame& /*frame*/, const Conversion& /*conversion*/, void* /*stream*/) override {
    throw Error(ErrorKind::kInvalidArgument,
                "only a frame on the converter's device can be converted into device memory");
  }

 private:
  [[nodiscard]] int threads_for(const OutputPass& pass) const {
    int64_t columns = int64_t{pass.width} * (pass.channels + (pass.tone_map.tables != nullptr ? kToneMapSamples : 0));
    for (int i = 0; i < pass.sources; ++i) {
      const OutputSource& source = pass.source[i];
      columns += int64_t{source.across.first[pass.width - 1] - source.across.first[0]} * source.down.taps;
    }
    const int64_t useful = std::min<int64_t>(columns * pass.height / kSamplesPerThread, pass.height / kOutputBandRows);
    return static_cast<int>(std::clamp<int64_t>(useful, 1, std::ssize(scratch_)));
  }

  void share_out(const OutputPass& pass) {
    const int threads = threads_for(pass);
    const size_t bytes = output_scratch_bytes(pass);
    for (int thread = 0; thread < threads; ++thread) {
      if (scratch_[thread].size() < bytes) scratch_[thread] = AlignedBuffer(bytes);
    }
    next_row_ = 0;
    if (threads == 1) {
      take_bands(pass, 0);
    } else {
      run_shared_loop(*pool_, threads - 1, threads, [&](int thread) { take_bands(pass, thread); });
    }
  }

  void take_bands(const OutputPass& pass, int thread) {
    for (int top = next_row_.fetch_add(kOutputBandRows); top < pass.height;
         top = next_row_.fetch_add(kOutputBandRows)) {
      convert_band_simd(pass, top, scratch_[thread].data());
    }
  }

  const bool reference_;
  ThreadPool* const pool_;
  OutputPlan plan_;
  std::vector<AlignedBuffer> scratch_;
  std::atomic<int> next_row_{0};
};

}  // namespace

std::unique_ptr<FrameConverter> make_converter(BackendKind kind, [[maybe_unused]] int device, ThreadPool* pool) {
  std::unique_ptr<FrameConverter> on_host = std::make_unique<HostConverter>(kind == BackendKind::kReference, pool);
#ifdef WARPDEC_HAS_CUDA
  if (kind == BackendKind::kCuda) return on_card::make_cuda_converter(device, std::move(on_host));
#endif
#ifdef WARPDEC_HAS_EMULATOR
  if (kind == BackendKind::kEmulate) return emulated::make_cuda_converter(device, std::move(on_host));
#endif
  return on_host;
}

std::unique_ptr<DeviceMemory> make_device_memory([[maybe_unused]] BackendKind kind, [[maybe_unused]] int device,
                                                 [[maybe_unused]] size_t bytes) {
#ifdef WARPDEC_HAS_CUDA
  if (kind == BackendKind::kCuda) return on_card::make_cuda_memory(device, bytes);
#endif
#ifdef WARPDEC_HAS_EMULATOR
  if (kind == BackendKind::kEmulate) return emulated::make_cuda_memory(device, bytes);
#endif
  throw Error(ErrorKind::kUnsupported, "device memory needs the cuda back end");
}

}  // namespace warpdec
