// Inverse LMCS, SAO and ALF on one 128x128 CTU that stays in the cache. The last argument is the depth.
#include <benchmark/benchmark.h>

#include "device/host_frame_pool.h"
#include "kernels/alf/alf_simd.h"
#include "kernels/lmcs/lmcs_simd.h"
#include "kernels/sao/sao_simd.h"
#include "tests/support/loop_filter_cases.h"

namespace warpdec::test {
namespace {

// The middle one of 3x3 CTUs.
struct Scene {
  explicit Scene(int64_t depth)
      : packet(blank_packet(make_format(384, 384, ChromaFormat::k420, static_cast<int>(depth)), Codec::kVvc, 7)) {
    random_image(random, packet.parameters.format).copy_to(source->planes());
  }

  template <typename Work>
  void time(benchmark::State& state, Work work) {
    for ([[maybe_unused]] auto iteration : state) work(packet.view(), source->planes(), target->planes());
    state.SetItemsProcessed(state.iterations() * kArea.width() * kArea.height());
  }

  static constexpr Rectangle kArea = {128, 128, 256, 256};
  Random random{1};
  PicturePacket packet;
  Ctu& ctu = packet.ctus[4];
  HostFramePool pool{{}};
  FrameRef source = pool.allocate(packet.parameters.format), target = pool.allocate(packet.parameters.format);
};

void inverse_lmcs(benchmark::State& state) {
  Scene scene(state.range(0));
  scene.packet.parameters.lmcs = random_lmcs(scene.random, scene.packet.parameters.format.luma_depth);
  scene.time(state, [](const PictureView& picture, const Planes& source, const Planes& /*target*/) {
    inverse_lmcs_simd(*picture.parameters, Scene::kArea, source[0]);
  });
}

void sao(benchmark::State& state, SaoParameters::Type type) {
  Scene scene(state.range(0));
  scene.ctu.sao[0] = {type, 2, {3, 1, -1, -3}};
  scene.time(state, [](const PictureView& picture, const Planes& source, const Planes& target) {
    apply_sao_simd(picture, 0, Scene::kArea, source[0], target[0], false);
  });
}

enum AlfWork { kLuma = 1, kChroma = 2, kCross = 4, kClips = 8 };

void alf(benchmark::State& state, int work) {
  Scene scene(state.range(0));
  scene.packet.alf.push_back(random_alf_parameters(scene.random, (work & kClips) != 0));
  if ((work & kLuma) != 0) scene.ctu.alf.luma = kAlfFixedSets;
  if ((work & kChroma) != 0) scene.ctu.alf.chroma[0] = scene.ctu.alf.chroma[1] = 0;
  if ((work & kCross) != 0) scene.ctu.alf.cross[0] = scene.ctu.alf.cross[1] = 0;
  PrefetchQueue prefetches;
  const auto workspace = std::make_unique<AlfWorkspace>();
  scene.time(state, [&](const PictureView& picture, const Planes& source, const Planes& target) {
    for (const AlfSide side : {AlfSide::kAboveLine, AlfSide::kBelowLine}) {
      apply_alf_simd(picture, 1, 1, side, source, {target, false, prefetches}, *workspace);
    }
  });
}

BENCHMARK(inverse_lmcs)->Arg(8)->Arg(10);
BENCHMARK_CAPTURE(sao, off, SaoParameters::kOff)->Arg(8)->Arg(10);
BENCHMARK_CAPTURE(sao, band, SaoParameters::kBand)->Arg(8)->Arg(10);
BENCHMARK_CAPTURE(sao, edge, SaoParameters::kEdge)->Arg(8)->Arg(10);
BENCHMARK_CAPTURE(alf, luma, kLuma)->Arg(8)->Arg(10);
BENCHMARK_CAPTURE(alf, luma_clipped, kLuma | kClips)->Arg(8)->Arg(10);
BENCHMARK_CAPTURE(alf, chroma, kChroma)->Arg(8)->Arg(10);
BENCHMARK_CAPTURE(alf, chroma_clipped, kChroma | kClips)->Arg(8)->Arg(10);
BENCHMARK_CAPTURE(alf, cross, kCross)->Arg(8)->Arg(10);

}  // namespace
}  // namespace warpdec::test
