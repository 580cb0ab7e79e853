#include <benchmark/benchmark.h>

#include <vector>

#include "device/converter.h"
#include "tests/support/image.h"

namespace warpdec::test {
namespace {

enum Form { kPackedRgb, kPlanarRgb, kTurnedRgb, kFloatRgb, kPlanarYuv };

// Converts a 1080p frame of 4:2:0. The arguments are its depth and the output's height.
void output(benchmark::State& state, Form form, HdrTransfer transfer = HdrTransfer::kNone) {
  Random random(1);
  const FrameFormat format = make_format(1920, 1080, ChromaFormat::k420, static_cast<int>(state.range(0)));
  const FrameRef frame = host_frame(random_image(random, format, Texture::kNoise));
  int height = static_cast<int>(state.range(1));
  int width = height == 224 ? 224 : height * 16 / 9;
  if (form == kTurnedRgb) std::swap(width, height);

  Conversion conversion;
  conversion.source = {format, {{{0, format.width}, {0, format.height}}}, 1};
  conversion.source.quarter_turns = form == kTurnedRgb ? 1 : 0;
  conversion.tone_map.transfer = transfer;
  conversion.resized = {width, height};
  conversion.colours = form == kPlanarYuv ? OutputColours::kYuv420 : OutputColours::kRgb;
  conversion.sample = form == kFloatRgb ? OutputSample::kFloat32 : OutputSample::kUint8;
  const ptrdiff_t size = size_of(conversion.sample), row = width * size;
  std::vector<char> bytes(3 * row * height);
  for (int i = 0; i < 3; ++i) {
    conversion.channels[i] = form == kPackedRgb || form == kTurnedRgb
                                 ? OutputChannel{&bytes[i], 3, 3 * row}
                                 : OutputChannel{&bytes[i * row * height], size, row};
  }
  const auto converter = make_converter(BackendKind::kCpu, 0, nullptr);
  for ([[maybe_unused]] auto iteration : state) converter->to_host(*frame, conversion, nullptr);
  state.SetItemsProcessed(state.iterations());
}

BENCHMARK_CAPTURE(output, packed_rgb, kPackedRgb)->ArgsProduct({{8, 10}, {1080, 224}});
BENCHMARK_CAPTURE(output, planar_rgb, kPlanarRgb)->Args({8, 1080});
BENCHMARK_CAPTURE(output, turned_rgb, kTurnedRgb)->Args({8, 1080});
BENCHMARK_CAPTURE(output, float_rgb, kFloatRgb)->ArgsProduct({{10}, {1080, 224}});
BENCHMARK_CAPTURE(output, yuv, kPlanarYuv)->ArgsProduct({{10}, {1080, 720}});
BENCHMARK_CAPTURE(output, hlg_to_rgb, kPackedRgb, HdrTransfer::kHlg)->ArgsProduct({{10}, {1080, 224}});
BENCHMARK_CAPTURE(output, pq_to_yuv, kPlanarYuv, HdrTransfer::kPq)->Args({10, 1080});

}  // namespace
}  // namespace warpdec::test
