#include "kernels/output/output.h"

#include <gtest/gtest.h>
#include <hwy/base.h>
#include <hwy/targets.h>

#include <cmath>
#include <cstring>
#include <vector>

#include "base/error.h"
#include "device/converter.h"
#include "host/wavefront_plan.h"
#include "kernels/output/output_plan.h"
#include "tests/kernels/output_oracle.h"
#include "tests/support/differential.h"
#include "tests/support/packet_builder.h"
#include "tests/support/waiter.h"

namespace warpdec::test {
namespace {

constexpr char kUntouched = 0x5a;

Conversion whole(const FrameFormat& format) {
  Conversion conversion;
  conversion.source.format = format;
  conversion.source.visible = {{{0, format.width}, {0, format.height}}};
  conversion.source.matrix = 1;
  return conversion;
}

enum class Arrangement { kPlanar, kPacked, kReversed, kWithAlpha, kBottomUp };

// Memory for a conversion, with gaps that must stay as they are. Of YUV, only chroma is packed.
class Output {
 public:
  Output(const Conversion& conversion, Arrangement arrangement) : conversion_(conversion) {
    const int size = size_of(conversion.sample);
    const int first_packed = conversion.colours == OutputColours::kRgb ? 0 : 1;
    const auto [width, height] = output_size(conversion, 0);
    const ptrdiff_t pitch = ptrdiff_t{4 * width + 3} * size, plane = pitch * height;
    bytes_.assign(3 * plane + 2 * size, kUntouched);
    for (int i = 0; i < 3; ++i) {
      OutputChannel& channel = conversion_.channels[i];
      channel = {&bytes_[size + i * plane], size, pitch};
      if (arrangement == Arrangement::kBottomUp) {
        channel = {channel.at(0, height - 1), size, -pitch};
      } else if (arrangement != Arrangement::kPlanar && i >= first_packed) {
        const int place = arrangement == Arrangement::kReversed ? 2 - i : i - first_packed;
        channel.data = &bytes_[size + plane + place * size];
        channel.pixel_step = ptrdiff_t{arrangement == Arrangement::kWithAlpha ? 4 : 3 - first_packed} * size;
      }
    }
  }

  Output& fill(FrameConverter& converter, Frame& frame) {
    converter.to_host(frame, conversion_, nullptr);
    return *this;
  }
  [[nodiscard]] const std::vector<char>& bytes() const { return bytes_; }

  [[nodiscard]] double at(int channel, int x, int y) const {
    const char* place = conversion_.channels[channel].at(x, y);
    switch (conversion_.sample) {
      case OutputSample::kUint8: return read<uint8_t>(place);
      case OutputSample::kUint16: return read<uint16_t>(place);
      case OutputSample::kFloat16: return hwy::F32FromF16Mem(place);
      default: return read<float>(place);
    }
  }

 private:
  template <typename T>
  static T read(const char* place) {
    T value{};
    std::memcpy(&value, place, sizeof value);
    return value;
  }

  Conversion conversion_;
  std::vector<char> bytes_;
};

Extent random_part(Random& random, int size, int multiple) {
  if (random.one_in(2)) return {0, size};
  const int start = random.between(0, (size - 1) / multiple) * multiple;
  return {start, random.between(1, size - start)};
}

void choose_geometry(Random& random, Conversion& conversion) {
  SourceDescription& source = conversion.source;
  for (Extent& visible : source.visible) {
    visible.start = random.pick({0, 0, 2, 4});
    visible.size -= visible.start + random.pick({0, 0, 2});
  }
  source.quarter_turns = random.pick({0, 0, 0, 1, 2, 3});
  source.mirrored = random.one_in(5);
  const bool resize = random.one_in(2);
  for (int axis = 0; axis < 2; ++axis) {
    conversion.crop[axis] = random_part(random, source.visible[axis ^ (source.quarter_turns % 2)].size, 1);
    const int size = conversion.crop[axis].size;
    conversion.resized[axis] =
        resize ? random.pick({size, 2 * size, (size + 1) / 2, random.between(1, 8), random.between(1, 150)}) : size;
    conversion.window[axis] = random_part(random, conversion.resized[axis], 2);
  }
}

Conversion random_conversion(Random& random, const FrameFormat& format) {
  using enum OutputColours;
  using enum OutputSample;
  Conversion conversion = whole(format);
  conversion.source.matrix = random.pick({1, 6, 9});
  conversion.source.full_range = random.one_in(2);
  conversion.source.chroma_location = random.between(0, 5);
  choose_geometry(random, conversion);
  conversion.colours = random.pick({kRgb, kRgb, kRgb, kRgb, kYuv420, kYuv420, kYuv422, kYuv444});
  conversion.sample = random.pick({kUint8, kUint16});
  conversion.depth = random.pick({8, 10, 12, 16});
  conversion.high_bits = random.one_in(2);
  if (conversion.colours == kRgb && random.one_in(2)) {
    conversion.sample = random.pick({kFloat16, kFloat32});
    if (random.one_in(2)) {
      conversion.mean = {0.485F, 0.456F, 0.406F};
      conversion.deviation = {0.229F, 0.224F, 0.225F};
    }
  }
  return conversion;
}

Conversion at_times_tone_mapped(Random& random, Conversion conversion) {
  if (random.one_in(3)) {
    conversion.tone_map = {random.pick({HdrTransfer::kPq, HdrTransfer::kHlg}), random.pick({1, 9, 9, 12}),
                           random.pick({100, 1000, 4000, 65535})};
  }
  return conversion;
}

Image random_frame(Random& random) {
  using enum ChromaFormat;
  FrameFormat format = make_format(8 * random.pick({1, 9, 23, 40}), 8 * random.pick({1, 3, 5}),
                                   random.pick({k400, k420, k420, k420, k422, k444}), random.pick({8, 8, 10, 12, 16}));
  if (random.one_in(6)) format.chroma_depth = 9;
  return random_image(random, format, random.pick({Texture::kNoise, Texture::kExtremes, Texture::kMixed}));
}

Arrangement random_arrangement(Random& random) { return static_cast<Arrangement>(random.between(0, 4)); }

// The largest distance from the exact value, in steps of the output's depth. Finer steps than 12 bits' count as those,
// and float16 counts in 9 bits, as normalised values reach beyond 2.
double worst_error(const Image& image, const Conversion& conversion, const Output& output) {
  const bool integer = conversion.sample == OutputSample::kUint8 || conversion.sample == OutputSample::kUint16;
  const int depth = conversion.sample == OutputSample::kUint16 ? conversion.depth : 8;
  const int padding = conversion.sample == OutputSample::kUint16 && conversion.high_bits ? 16 - depth : 0;
  double worst = 0;
  for (int channel = 0; channel < 3; ++channel) {
    const auto [width, height] = output_size(conversion, channel);
    for (int y = 0; y < height; y += 1 + y % 3) {
      for (int x = 0; x < width; x += x < 3 || x > width - 9 ? 1 : 5) {
        double exact = exact_output(image, conversion, depth, channel, x, y);
        double got = output.at(channel, x, y);
        double steps = conversion.sample == OutputSample::kFloat16 ? 511 : 4095;
        if (integer) {
          if (conversion.colours == OutputColours::kRgb) exact *= (1 << depth) - 1;
          got /= 1 << padding;
          steps = 1.0 / (1 << std::max(depth - 12, 0));
        } else {
          got = got * conversion.deviation[channel] + conversion.mean[channel];
        }
        worst = std::max(worst, std::abs(got - exact) * steps);
      }
    }
  }
  return worst;
}

TEST(Output, IsWithinOneLevelOfFloatingPoint) {
  const auto converter = make_converter(BackendKind::kCpu, 0, nullptr);
  for (uint32_t seed = 0; seed < 400; ++seed) {
    Random random(seed);
    const Image image = random_frame(random);
    const Conversion conversion = random_conversion(random, image.format());
    Output output(conversion, Arrangement::kPlanar);
    // Weights of 14 bits blur the twelfth bit of noise.
    const bool resized = conversion.resized != std::array{conversion.crop[0].size, conversion.crop[1].size};
    const bool coarse = conversion.sample == OutputSample::kUint8 ||
                        (conversion.sample == OutputSample::kUint16 && conversion.depth <= 10);
    EXPECT_LT(worst_error(image, conversion, output.fill(*converter, *host_frame(image))), resized && !coarse ? 3 : 1)
        << "seed " << seed;
  }
}

TEST(Output, EverySimdTargetGivesTheReferencesBits) {
  const auto reference = make_converter(BackendKind::kReference, 0, nullptr);
  const auto cpu = make_converter(BackendKind::kCpu, 0, nullptr);
  for (uint32_t seed = 0; seed < 600; ++seed) {
    Random random(seed);
    const Image image = random_frame(random);
    const FrameRef frame = host_frame(image);
    const Conversion conversion = at_times_tone_mapped(random, random_conversion(random, image.format()));
    const Arrangement arrangement = random_arrangement(random);
    const std::vector<char> expected = Output(conversion, arrangement).fill(*reference, *frame).bytes();
    for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
      hwy::SetSupportedTargetsForTest(target);
      EXPECT_TRUE(Output(conversion, arrangement).fill(*cpu, *frame).bytes() == expected)
          << "seed " << seed << " with " << hwy::TargetName(target);
      hwy::SetSupportedTargetsForTest(0);
    }
  }
}

FrameRef device_frame(Backend& backend, const Image& image) {
  Waiter waiter;
  PicturePacket packet = pcm_packet(image);
  plan_wavefront(packet);
  FrameRef frame = backend.allocate_frame(image.format());
  backend.submit({&packet, frame, {}, &waiter});
  EXPECT_FALSE(waiter.wait());
  return frame;
}

void expect_the_references_bits(BackendKind kind) {
  SCOPED_TRACE(backend_name(kind));
  ThreadPool pool(1);
  const auto backend = make_backend(kind, pool);
  const auto reference = make_converter(BackendKind::kReference, 0, nullptr);
  const auto converter = make_converter(kind, 0, nullptr);
  for (uint32_t seed = 0; seed < 40; ++seed) {
    Random random(seed);
    const Image image = random_frame(random);
    const FrameRef frame = device_frame(*backend, image);
    for (int round = 0; round < 5; ++round) {
      const Conversion conversion = at_times_tone_mapped(random, random_conversion(random, image.format()));
      const Arrangement arrangement = random_arrangement(random);
      EXPECT_TRUE(Output(conversion, arrangement).fill(*converter, *frame).bytes() ==
                  Output(conversion, arrangement).fill(*reference, *host_frame(image)).bytes())
          << "seed " << seed << ", round " << round;
    }
  }
}

TEST(Output, TheKernelGivesTheReferencesBits) {
  const std::vector<BackendKind> kinds = kernel_backends();
  if (kinds.empty()) GTEST_SKIP() << "nothing here runs the kernels";
  for (const BackendKind kind : kinds) expect_the_references_bits(kind);
}

TEST(Output, ThreadsShareALargeFrame) {
  Random random(1);
  const FrameRef frame =
      host_frame(random_image(random, make_format(1280, 720, ChromaFormat::k420, 8), Texture::kNoise));
  const Conversion conversion = whole(frame->format());
  ThreadPool pool(3);
  const auto convert = [&](ThreadPool* threads) {
    return Output(conversion, Arrangement::kPacked)
        .fill(*make_converter(BackendKind::kCpu, 0, threads), *frame)
        .bytes();
  };
  EXPECT_TRUE(convert(&pool) == convert(nullptr));
}

TEST(Output, YuvOfTheSameFormatIsACopy) {
  for (const int depth : {8, 10, 16}) {
    Random random(depth);
    const Image image = random_image(random, make_format(72, 16, ChromaFormat::k420, depth), Texture::kNoise);
    Conversion conversion = whole(image.format());
    conversion.colours = OutputColours::kYuv420;
    conversion.sample = depth == 8 ? OutputSample::kUint8 : OutputSample::kUint16;
    conversion.depth = depth;
    conversion.high_bits = true;
    Output output(conversion, Arrangement::kPacked);
    output.fill(*make_converter(BackendKind::kCpu, 0, nullptr), *host_frame(image));
    for (int plane = 0; plane < 3; ++plane) {
      for (int x = 0; x < image.format().plane_width(plane); ++x) {
        ASSERT_EQ(output.at(plane, x, 5), image.at(plane, x, 5) << (depth == 10 ? 6 : 0));
      }
    }
  }
}

TEST(Output, ALowerDepthRoundsTiesToEven) {
  constexpr std::array kQuarters = {0, 0, 0, 1, 1, 1, 2, 2};  // 0, 1/4, … 7/4, rounded
  for (const int depth : {8, 10}) {
    Image image(make_format(8, 8, ChromaFormat::k444, depth + 2));
    for (int i = 0; i < 3 * 8; ++i) image.at(i / 8, i % 8, 0) = static_cast<uint16_t>(400 + i % 8);
    Conversion conversion = whole(image.format());
    conversion.colours = OutputColours::kYuv444;
    conversion.sample = depth == 8 ? OutputSample::kUint8 : OutputSample::kUint16;
    conversion.depth = depth;
    Output output(conversion, Arrangement::kPlanar);
    output.fill(*make_converter(BackendKind::kCpu, 0, nullptr), *host_frame(image));
    for (int i = 0; i < 3 * 8; ++i) EXPECT_EQ(output.at(i / 8, i % 8, 0), 100 + kQuarters[i % 8]) << depth << " " << i;
  }
}

std::array<double, 3> rgb_of(int depth, int matrix, OutputSample sample, std::array<int, 3> coded) {
  Image image(make_format(8, 8, ChromaFormat::k444, depth));
  for (int plane = 0; plane < 3; ++plane) image.at(plane, 0, 0) = static_cast<uint16_t>(coded[plane]);
  Conversion conversion = whole(image.format());
  conversion.source.matrix = matrix;
  conversion.sample = sample;
  Output output(conversion, Arrangement::kPlanar);
  output.fill(*make_converter(BackendKind::kCpu, 0, nullptr), *host_frame(image));
  return {output.at(0, 0, 0), output.at(1, 0, 0), output.at(2, 0, 0)};
}

TEST(Output, WorkedColours) {
  using enum OutputSample;
  using Rgb = std::array<double, 3>;
  EXPECT_EQ(rgb_of(10, 1, kUint8, {250, 409, 960}), (Rgb{255, 0, 0}));
  EXPECT_EQ(rgb_of(10, 6, kUint8, {578, 215, 137}), (Rgb{0, 255, 0}));
  EXPECT_EQ(rgb_of(10, 9, kUint8, {116, 960, 476}), (Rgb{0, 0, 255}));
  EXPECT_EQ(rgb_of(10, 9, kFloat32, {940, 512, 512}), (Rgb{1, 1, 1}));
  EXPECT_EQ(rgb_of(10, 9, kUint16, {64, 512, 512}), (Rgb{0, 0, 0}));
  EXPECT_EQ(rgb_of(10, 9, kUint16, {65, 512, 512}), (Rgb{75, 75, 75}));
  EXPECT_EQ(rgb_of(8, 0, kUint8, {16, 235, 89}), (Rgb{85, 0, 255}));
  EXPECT_EQ(rgb_of(8, 8, kUint8, {89, 128, 201}), (Rgb{170, 85, 0}));
  EXPECT_THROW(rgb_of(10, 14, kUint8, {}), Error);
}

using Colour = std::array<double, 3>;

// Of a flat frame of R', G' and B' with 12 bits.
Colour tone_mapped(FrameConverter& converter, const HdrSource& source, std::array<int, 3> rgb,
                   OutputColours colours = OutputColours::kRgb) {
  Image image(make_format(8, 8, ChromaFormat::k444, 12));
  for (int i = 0; i < 3 * 64; ++i) image.at(i / 64, i % 8, i / 8 % 8) = static_cast<uint16_t>(rgb[(i / 64 + 1) % 3]);
  Conversion conversion = whole(image.format());
  conversion.source.matrix = 0;
  conversion.source.full_range = true;
  conversion.tone_map = source;
  conversion.colours = colours;
  conversion.sample = OutputSample::kUint16;
  conversion.depth = 10;
  Output output(conversion, Arrangement::kPlanar);
  output.fill(converter, *host_frame(image));
  return {output.at(0, 1, 1), output.at(1, 1, 1), output.at(2, 1, 1)};
}

constexpr HdrSource kHlg{HdrTransfer::kHlg}, kPq{HdrTransfer::kPq};

TEST(ToneMap, IsWithinTwoLevelsOfTenBitsOfItsEquations) {
  const auto converter = make_converter(BackendKind::kCpu, 0, nullptr);
  Random random(1);
  for (const HdrSource& source : {kHlg, kPq, {HdrTransfer::kPq, 9, 203}, {HdrTransfer::kPq, 9, 10000}}) {
    for (int round = 0; round < 2000; ++round) {
      const int grey = random.between(0, 4095), spread = random.pick({0, 50, 400, 4095});
      std::array<int, 3> rgb{};
      for (int& value : rgb) value = std::clamp(grey + random.between(-spread, spread), 0, 4095);
      const Colour exact = exact_tone_map(source, {rgb[0] / 4095.0, rgb[1] / 4095.0, rgb[2] / 4095.0});
      const Colour got = tone_mapped(*converter, source, rgb);
      for (int i = 0; i < 3; ++i) ASSERT_NEAR(got[i], exact[i] * 1023, 2) << rgb[0] << " " << rgb[1] << " " << rgb[2];
      const double luma = 0.2126 * exact[0] + 0.7152 * exact[1] + 0.0722 * exact[2];
      const Colour yuv = tone_mapped(*converter, source, rgb, OutputColours::kYuv420);
      ASSERT_NEAR(yuv[0], 64 + 876 * luma, 2);
      ASSERT_NEAR(yuv[1], 512 + 896 * (exact[2] - luma) / 1.8556, 2);
      ASSERT_NEAR(yuv[2], 512 + 896 * (exact[0] - luma) / 1.5748, 2);
    }
  }
}

TEST(ToneMap, GreysStayGreyAndInOrder) {
  const auto converter = make_converter(BackendKind::kCpu, 0, nullptr);
  for (const HdrSource& source : {kHlg, kPq, {HdrTransfer::kPq, 12, 10000}}) {
    const double slack = source.peak == 10000 ? 1 : 0;  // the smallest gains have only 11 bits
    double before = 0;
    for (int grey = 0; grey < 4096; grey += 5) {
      const Colour got = tone_mapped(*converter, source, {grey, grey, grey});
      ASSERT_TRUE(got[0] == got[1] && got[1] == got[2] && got[0] >= before - slack) << grey;
      before = std::max(before, got[0]);
    }
    EXPECT_EQ(tone_mapped(*converter, source, {0, 0, 0}, OutputColours::kYuv444), (Colour{64, 512, 512}));
    EXPECT_EQ(tone_mapped(*converter, source, {4095, 4095, 4095}, OutputColours::kYuv444), (Colour{940, 512, 512}));
  }
}

// BT.2408 has a grey card at 38 % in both systems, and reference white at 58 % of PQ and 75 % of HLG.
TEST(ToneMap, ReferenceLevels) {
  const auto converter = make_converter(BackendKind::kCpu, 0, nullptr);
  const auto percent = [&](const HdrSource& source, int signal) {
    const int grey = signal * 4095 / 100;
    return tone_mapped(*converter, source, {grey, grey, grey})[0] / 10.23;
  };
  EXPECT_NEAR(percent(kPq, 38), 42.5, 0.5);
  EXPECT_NEAR(percent(kHlg, 38), 42.5, 0.5);
  EXPECT_NEAR(percent(kPq, 58), 90, 0.5);
  EXPECT_NEAR(percent(kHlg, 75), 90, 0.5);
  EXPECT_THROW(tone_mapped(*converter, {HdrTransfer::kPq, 10}, {}), Error);
}

// On a ramp, chroma that is taken from the wrong place shows.
TEST(ToneMap, SubsampledChromaLiesWhereTheStreamSays) {
  Image image(make_format(32, 32, ChromaFormat::k420, 10));
  for (int i = 0; i < 32 * 32; ++i) {
    image.at(0, i % 32, i / 32) = static_cast<uint16_t>(200 + 4 * (i % 32 + i / 32));
    image.at(1, i % 32 / 2, i / 64) = static_cast<uint16_t>(470 + 6 * (i % 32 / 2));
    image.at(2, i % 32 / 2, i / 64) = static_cast<uint16_t>(490 + 4 * (i / 64));
  }
  const auto converter = make_converter(BackendKind::kCpu, 0, nullptr);
  Conversion conversion = whole(image.format());
  conversion.source.chroma_location = 2;
  conversion.tone_map = kPq;
  conversion.sample = OutputSample::kUint16;
  conversion.depth = 10;
  conversion.colours = OutputColours::kYuv444;
  Output full(conversion, Arrangement::kPlanar);
  conversion.colours = OutputColours::kYuv420;
  Output half(conversion, Arrangement::kPacked);
  for (Output* output : {&full, &half}) output->fill(*converter, *host_frame(image));
  for (int i = 1; i < 15; ++i) {
    for (const int plane : {1, 2}) EXPECT_EQ(half.at(plane, i, 15 - i), full.at(plane, 2 * i, 30 - 2 * i));
  }
}

TEST(Output, HalvesRoundToNearestEven) {
  EXPECT_EQ(half_bits(1), 0x3c00);
  EXPECT_EQ(half_bits(-2), 0xc000);
  EXPECT_EQ(half_bits(1 + 0x1p-11F), 0x3c00);
  EXPECT_EQ(half_bits(1 + 0x3p-11F), 0x3c02);
  EXPECT_EQ(half_bits(0x1p-24F), 1);
  EXPECT_EQ(half_bits(0x1p-25F), 0);
  EXPECT_EQ(half_bits(0x1.fffp-15F), 0x0400);
  EXPECT_EQ(half_bits(65519), 0x7bff);
  EXPECT_EQ(half_bits(65520), 0x7c00);
}

}  // namespace
}  // namespace warpdec::test
