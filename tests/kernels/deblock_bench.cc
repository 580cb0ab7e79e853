#include <benchmark/benchmark.h>

#include "kernels/deblock/deblock_simd.h"
#include "tests/kernels/random_edges.h"

namespace warpdec::test {
namespace {

constexpr int kWidth = 1024;
constexpr int kHeight = 256;
constexpr int kPitch = 2 * kWidth + 64;

// The arguments are the typical side of a coding unit, and the depth.
void deblock(benchmark::State& state, Codec codec) {
  Random random(1);
  const Image image =
      blocky_image(random, make_format(kWidth, kHeight, ChromaFormat::k420, static_cast<int>(state.range(1))));
  const PicturePacket packet =
      random_edge_packet(random, image, codec, codec == Codec::kVvc ? 7 : 6, static_cast<int>(state.range(0)));
  std::vector<uint8_t> memory(size_t{3} * kHeight * kPitch);
  Planes planes{};
  for (int plane = 0; plane < 3; ++plane) planes.plane[plane] = {&memory[plane * kHeight * kPitch], kPitch};
  for ([[maybe_unused]] auto iteration : state) {
    state.PauseTiming();
    image.copy_to(planes);
    state.ResumeTiming();
    for (uint32_t ctu = 0; ctu < packet.ctus.size(); ++ctu) deblock_ctu_simd(packet.view(), ctu, planes);
  }
  state.SetItemsProcessed(state.iterations() * kWidth * kHeight);
}

BENCHMARK_CAPTURE(deblock, vvc, Codec::kVvc)->ArgsProduct({{16, 64}, {8, 10}});
BENCHMARK_CAPTURE(deblock, hevc, Codec::kHevc)->ArgsProduct({{16, 64}, {8, 10}});

}  // namespace
}  // namespace warpdec::test
