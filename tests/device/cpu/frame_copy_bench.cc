// Writes 4K luma planes as the back end does, a step at a time. There are too many for the caches.
#include <benchmark/benchmark.h>

#include <cstring>

#include "base/aligned_buffer.h"
#include "device/cpu/frame_copy_simd.h"

namespace warpdec::cpu {
namespace {

constexpr int kRowBytes = 2 * 3840, kRows = 4 * 2176;
constexpr int kStepBytes = 256, kStepRows = 128;

void stream_steps(benchmark::State& state) {
  const AlignedBuffer window(size_t{kStepBytes} * kStepRows);
  const AlignedBuffer frame(size_t{kRowBytes + 64} * kRows);
  std::memset(window.data(), 1, window.size());
  std::memset(frame.data(), 0, frame.size());
  PrefetchQueue prefetches;
  for ([[maybe_unused]] auto iteration : state) {
    for (int y = 0; y < kRows; y += kStepRows) {
      for (int x = 0; x < kRowBytes; x += kStepBytes) {
        stream_to_frame({x, y, x + kStepBytes, y + kStepRows}, Plane::with_origin(window.data(), x, y, kStepBytes),
                        {frame.data(), kRowBytes + 64}, prefetches);
      }
    }
    finish_streaming();
  }
  state.SetBytesProcessed(state.iterations() * kRowBytes * kRows);
}

BENCHMARK(stream_steps);

}  // namespace
}  // namespace warpdec::cpu
