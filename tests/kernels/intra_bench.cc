// Prediction without residuals, by tool, depth and block side. Side 0 is a mix of all shapes.
#include <benchmark/benchmark.h>

#include "base/aligned_buffer.h"
#include "host/wavefront_plan.h"
#include "kernels/intra/intra_simd.h"
#include "tests/support/in_order_packets.h"

namespace warpdec::test {
namespace {

using enum InOrderTool;

constexpr int kSide = 512;

PicturePacket make_packet(const benchmark::State& state, Codec codec, const std::vector<InOrderTool>& tools) {
  Random random(1);
  return random_in_order_packet(
      random, {.format = make_format(kSide, kSide, ChromaFormat::k420, static_cast<int>(state.range(0))),
               .codec = codec,
               .tools = tools,
               .side = static_cast<int>(state.range(1)),
               .residuals = false,
               .slices = false});
}

void count_blocks(benchmark::State& state, const PicturePacket& packet) {
  state.counters["per_block"] = {static_cast<double>(packet.in_order.size()),
                                 benchmark::Counter::kIsIterationInvariantRate | benchmark::Counter::kInvert};
}

void in_order(benchmark::State& state, Codec codec, const std::vector<InOrderTool>& tools) {
  const PicturePacket packet = make_packet(state, codec, tools);
  constexpr ptrdiff_t kPitch = 2 * kSide + 64;
  constexpr ptrdiff_t kPlaneBytes = kPitch * (kSide + 1);
  const AlignedBuffer samples(3 * kPlaneBytes + kPitch);
  Planes planes{};
  for (int plane = 0; plane < 3; ++plane) planes.plane[plane] = {samples.data() + kPitch + plane * kPlaneBytes, kPitch};
  Image(packet.parameters.format).copy_to(planes);
  const PictureView view = packet.view();
  for ([[maybe_unused]] auto round : state) {
    for (uint32_t ctu = 0; ctu < view.ctus.size; ++ctu) reconstruct_in_order_simd(view, ctu, planes);
  }
  count_blocks(state, packet);
}

void plan(benchmark::State& state) {
  PicturePacket packet = make_packet(state, Codec::kVvc, {kPlanar, kAngular, kAngular, kMatrix, kLinearModel});
  for ([[maybe_unused]] auto round : state) plan_wavefront(packet);
  count_blocks(state, packet);
}

void shapes(benchmark::internal::Benchmark* benchmark) { benchmark->ArgsProduct({{8, 10}, {4, 8, 16, 32, 0}}); }

BENCHMARK_CAPTURE(in_order, planar, Codec::kVvc, {kPlanar})->Apply(shapes);
BENCHMARK_CAPTURE(in_order, dc, Codec::kVvc, {kDc})->Apply(shapes);
BENCHMARK_CAPTURE(in_order, angular, Codec::kVvc, {kAngular})->Apply(shapes);
BENCHMARK_CAPTURE(in_order, matrix, Codec::kVvc, {kMatrix})->Apply(shapes);
BENCHMARK_CAPTURE(in_order, linear_model, Codec::kVvc, {kLinearModel})->Apply(shapes);
BENCHMARK_CAPTURE(in_order, block_copy, Codec::kVvc, {kBlockCopy})->Apply(shapes);
BENCHMARK_CAPTURE(in_order, palette, Codec::kVvc, {kPalette})->Apply(shapes);
BENCHMARK_CAPTURE(in_order, combined, Codec::kVvc, {kCombined})->Args({10, 8})->Args({10, 32});
BENCHMARK_CAPTURE(in_order, hevc, Codec::kHevc, {kPlanar, kDc, kAngular, kAngular})->Apply(shapes);
BENCHMARK(plan)->Args({10, 4})->Args({10, 16})->Args({10, 0});

}  // namespace
}  // namespace warpdec::test
