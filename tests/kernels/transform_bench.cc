#include <benchmark/benchmark.h>

#include "kernels/transform/transform_simd.h"
#include "tests/kernels/random_residuals.h"

namespace warpdec::test {
namespace {

// Adds a 64x64 area of square blocks. The arguments are their side, the side of the corner that holds coefficients,
// and the depth.
void residuals(benchmark::State& state, Transform transform, uint8_t lfnst) {
  const auto side = static_cast<int>(state.range(0));
  const auto corner = static_cast<int>(state.range(1));
  Random random(1);
  PicturePacket packet = blank_packet(make_format(64, 64, ChromaFormat::k400, static_cast<int>(state.range(2))));
  fill_ctus(packet, [&](Ctu& /*ctu*/, const Rectangle& /*area*/) {
    for (int y = 0; y < 64; y += side) {
      for (int x = 0; x < 64; x += side) {
        TransformBlock block = plain_block({x, y, x + side, y + side}, 0, 30);
        block.horizontal = block.vertical = transform;
        block.lfnst = lfnst;
        add_transform_block(packet, block, random_levels(random, corner, corner, corner * corner / 3 + 1, 4));
      }
    }
  });
  alignas(64) uint16_t samples[64][96] = {};
  const Planes planes{{{samples, sizeof samples[0]}}};
  for ([[maybe_unused]] auto iteration : state) add_residuals_simd(packet.view(), 0, planes);
  state.SetItemsProcessed(state.iterations() * 64 * 64);
}

BENCHMARK_CAPTURE(residuals, dct2, Transform::kDct2, 0)->ArgsProduct({{4, 8, 16, 32, 64}, {1, 4}, {8, 10}});
BENCHMARK_CAPTURE(residuals, dct2, Transform::kDct2, 0)->ArgsProduct({{32, 64}, {16, 32}, {10}});
BENCHMARK_CAPTURE(residuals, lfnst, Transform::kDct2, 1)->ArgsProduct({{4, 16}, {4}, {10}});
BENCHMARK_CAPTURE(residuals, skip, Transform::kSkip, 0)->ArgsProduct({{4, 16}, {4}, {10}});

}  // namespace
}  // namespace warpdec::test
