// Adds film grain to a finished frame. The result is another frame, as later pictures predict from the clean one.
#pragma once

#include <memory>

#include "base/film_grain.h"
#include "device/backend_factory.h"

namespace warpdec {

// One thread at a time may use it, and none of the pool.
class GrainAdder {
 public:
  virtual ~GrainAdder() = default;

  // Both frames are of one back end and one format. `clean` is final, and `grainy` is on return.
  virtual void add(const FilmGrain& model, int32_t order_count, const Frame& clean, Frame& grainy) = 0;
  [[nodiscard]] virtual BackendCounters counters() const { return {}; }
};

// The pool must outlive it.
std::unique_ptr<GrainAdder> make_grain_adder(BackendKind kind, int device, ThreadPool& pool);

// For device frames. Like the back end, it is built for the card and for the emulator.
namespace on_card {
std::unique_ptr<GrainAdder> make_gpu_grain_adder(int device);
}  // namespace on_card

namespace emulated {
std::unique_ptr<GrainAdder> make_gpu_grain_adder(int device);
}  // namespace emulated

}  // namespace warpdec
