#include "device/backend_grain.h"

#include <algorithm>

#include "base/shared_loop.h"
#include "kernels/grain/grain_plan.h"
#include "kernels/grain/grain_ref.h"
#include "kernels/grain/grain_simd.h"

namespace warpdec {
namespace {

constexpr int kGrainBandRows = 64;
// Fewer luma samples than this are done sooner than another thread wakes.
constexpr int64_t kGrainSamplesPerThread = int64_t{1} << 19;

class ReferenceGrainAdder final : public GrainAdder {
 public:
  void add(const FilmGrain& model, int32_t order_count, const Frame& clean, Frame& grainy) override {
    add_grain_ref(model, order_count, clean.format(), clean.planes(), grainy.planes());
  }
};

class SimdGrainAdder final : public GrainAdder {
 public:
  explicit SimdGrainAdder(ThreadPool& pool) : pool_(pool) {}

  void add(const FilmGrain& model, int32_t order_count, const Frame& clean, Frame& grainy) override {
    const FrameFormat& format = clean.format();
    plan_.prepare(model, order_count, format);
    const GrainPass pass = plan_.pass(plan_.tables().data(), clean.planes(), grainy.planes());
    const int64_t useful = int64_t{format.width} * format.height / kGrainSamplesPerThread;
    const int threads = static_cast<int>(std::clamp<int64_t>(useful, 1, pool_.size()));
    run_shared_loop(pool_, threads - 1, (format.height + kGrainBandRows - 1) / kGrainBandRows,
                    [&](int band) { add_grain_simd(pass, band * kGrainBandRows, (band + 1) * kGrainBandRows); });
  }

 private:
  ThreadPool& pool_;
  GrainPlan plan_;
};

}  // namespace

std::unique_ptr<GrainAdder> make_grain_adder(BackendKind kind, [[maybe_unused]] int device, ThreadPool& pool) {
#ifdef WARPDEC_HAS_CUDA
  if (kind == BackendKind::kCuda) return on_card::make_gpu_grain_adder(device);
#endif
#ifdef WARPDEC_HAS_EMULATOR
  if (kind == BackendKind::kEmulate) return emulated::make_gpu_grain_adder(device);
#endif
  if (kind == BackendKind::kReference) return std::make_unique<ReferenceGrainAdder>();
  return std::make_unique<SimdGrainAdder>(pool);
}

}  // namespace warpdec
