#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>

#include "kernels/inter/affine.h"
#include "kernels/inter/dmvr.h"
#include "kernels/inter/reach.h"
#include "tests/kernels/inter_packets.h"
#include "tests/support/differential.h"

namespace warpdec::test {
namespace {

void expect_agreement(const std::vector<InterTool>& tools, bool scaled = false) {
  struct Variant {
    ChromaFormat chroma;
    int depth;
  };
  constexpr Variant kVariants[] = {{ChromaFormat::k420, 10}, {ChromaFormat::k420, 8},  {ChromaFormat::k422, 10},
                                   {ChromaFormat::k444, 8},  {ChromaFormat::k444, 10}, {ChromaFormat::k400, 9},
                                   {ChromaFormat::k420, 12}, {ChromaFormat::k422, 8},  {ChromaFormat::k444, 16}};
  for (uint32_t seed = 0; seed < 2 * std::size(kVariants); ++seed) {
    Random random(seed + 100 * static_cast<uint32_t>(tools.back()));
    const Variant variant = kVariants[seed % std::size(kVariants)];
    const FrameFormat format =
        make_format(8 * random.between(16, 28), 8 * random.between(16, 20), variant.chroma, variant.depth);
    InterCase test = random_inter_case(random, format, tools, scaled);
    ASSERT_TRUE(backends_agree(test.packet, test.references)) << "seed " << seed;
  }
}

TEST(InterBackends, AgreeOnTranslation) { expect_agreement({InterTool::kTranslation}); }
TEST(InterBackends, AgreeOnWeights) { expect_agreement({InterTool::kWeights}); }
TEST(InterBackends, AgreeOnGeometricPartitions) { expect_agreement({InterTool::kGeometric}); }
TEST(InterBackends, AgreeOnAffineMotion) { expect_agreement({InterTool::kAffine}); }
TEST(InterBackends, AgreeOnBdof) { expect_agreement({InterTool::kBdof}); }
TEST(InterBackends, AgreeOnDmvr) { expect_agreement({InterTool::kDmvr}); }
TEST(InterBackends, AgreeOnScaledReferences) {
  expect_agreement({InterTool::kTranslation, InterTool::kWeights, InterTool::kGeometric, InterTool::kAffine}, true);
}

TEST(InterBackends, AgreeWhereLumaAndChromaDifferInDepth) {
  Random random(1);
  for (const auto& [luma, chroma] : {std::pair{8, 10}, {12, 8}, {9, 16}}) {
    FrameFormat format = make_format(136, 136, ChromaFormat::k420, luma);
    format.chroma_depth = static_cast<uint8_t>(chroma);
    InterCase test = random_inter_case(random, format, {InterTool::kTranslation, InterTool::kWeights});
    test.packet.slices[0].lmcs = 0;  // only HEVC has such pictures
    ASSERT_TRUE(backends_agree(test.packet, test.references)) << luma << " and " << chroma;
  }
}

// The references differ in scattered units only, so that a block mixes those that DMVR searches with those it leaves.
TEST(InterBackends, AgreeOnBlocksThatArePartlyRefined) {
  Random random(1);
  for (const int depth : {8, 10}) {
    const FrameFormat format = make_format(256, 128, ChromaFormat::k420, depth);
    std::vector references(2, random_image(random, format, Texture::kSmooth));
    for (int patch = 0; patch < 12; ++patch) {
      const int left = 16 * random.between(0, 14);
      const int top = 16 * random.between(0, 7);
      for (int i = 0; i < 16 * 16; ++i) {
        references[1].at(0, left + i % 16, top + i / 16) = references[0].at(0, left + i % 16 + 3, top + i / 16);
      }
    }
    PicturePacket packet = blank_packet(format, Codec::kVvc, 7);
    add_reference(packet, -1);
    add_reference(packet, 1);
    fill_ctus(packet, [&](Ctu& /*ctu*/, const Rectangle& area) {
      InterBlock block = plain_inter_block(area);
      block.flags = InterBlock::kDmvr | InterBlock::kBdof;
      block.mv[0] = block.mv[1] = area.left == 0 ? Mv{} : Mv{-3, 5};
      add_inter_block(packet, block);
      for (const Rectangle& unit : random_partition(random, area, 64, 64)) add_unit(packet, unit);
    });
    const auto offsets = run_backend(BackendKind::kReference, packet, references).offsets;
    const auto moved = std::ranges::count_if(offsets, [](DmvrOffset offset) { return offset.x != 0 || offset.y != 0; });
    EXPECT_GT(moved, 4);
    EXPECT_LT(moved, 64);
    EXPECT_TRUE(backends_agree(packet, references)) << "depth " << depth;
  }
}

TEST(Prof, IsLeftOutOnlyWhereNoSampleMoves) {
  Random random(1);
  for (int round = 0; round < 2000; ++round) {
    const auto slope = [&] { return Mv{random.between(-16, 16), random.between(-16, 16)}; };
    const AffineModel model{{}, slope(), slope(), 0, 1, {}};
    bool moves = false;
    for (int i = 0; i < 16; ++i) moves |= inter::prof_mv(model, i % 4, i / 4) != Mv{};
    ASSERT_EQ(inter::has_prof_motion(model), moves) << "round " << round;
  }
}

TEST(InterpolationFilters, KeepAFlatSignal) {
  for (const auto& set : inter::kInterpolationFilters.luma) {
    for (const auto& taps : set) EXPECT_EQ(std::accumulate(std::begin(taps), std::end(taps), 0), 64);
  }
  for (const auto& set : inter::kInterpolationFilters.chroma) {
    for (const auto& taps : set) EXPECT_EQ(std::accumulate(std::begin(taps), std::end(taps), 0), 64);
  }
}

TEST(InterpolationFilters, FollowTheStandardsTables) {
  const auto taps = [](const auto& filter) { return std::vector<int>(std::begin(filter), std::end(filter)); };
  const auto& filters = inter::kInterpolationFilters;
  EXPECT_EQ(taps(filters.luma[0][12]), (std::vector{0, 1, -5, 17, 58, -10, 4, -1}));
  EXPECT_EQ(taps(filters.luma[inter::kAffineFilterSet][5]), (std::vector{0, 3, -11, 52, 26, -8, 2, 0}));
  EXPECT_EQ(taps(filters.luma[inter::kAffineFilterSet + 2][9]), (std::vector{0, -7, 10, 25, 28, 12, -4, 0}));
  EXPECT_EQ(taps(filters.luma[inter::kHalfSampleFilterSet][8]), (std::vector{0, 3, 9, 20, 20, 9, 3, 0}));
  EXPECT_EQ(taps(filters.chroma[0][20]), (std::vector{-4, 28, 46, -6}));
}

TEST(ReferenceBounds, WrapOnceAndThenClamp) {
  const inter::Bounds bounds{0, 99, 100, 96};
  EXPECT_EQ(bounds.confine(-1), 95);
  EXPECT_EQ(bounds.confine(100), 4);
  EXPECT_EQ(bounds.confine(-200), 0);
  EXPECT_EQ(bounds.confine(300), 99);
}

TEST(Bdof, ShiftsSamplesBeforeItSubtractsThem) {
  EXPECT_EQ(inter::flow_gradient(63, 64), 1);
  EXPECT_EQ(inter::flow_gradient(0, 63), 0);
}

TEST(Bdof, ClipsTheFlowToFifteen) {
  const inter::Flow flow = inter::solve_flow({.gx2 = 1, .gy2 = 1, .gx_gy = 0, .gx_di = 1000, .gy_di = -1000});
  EXPECT_EQ(flow.x, 15);
  EXPECT_EQ(flow.y, -15);
}

TEST(Bdof, DividesByAPowerOfTwo) {
  const inter::Flow flow = inter::solve_flow({.gx2 = 63, .gy2 = 16, .gx_gy = 8, .gx_di = 40, .gy_di = 21});
  EXPECT_EQ(flow.x, 5);  // 160 / 32
  EXPECT_EQ(flow.y, 4);  // (84 - 20) / 16
}

TEST(Dmvr, FindsTheVertexOfTheCosts) {
  EXPECT_EQ(inter::parabola_vertex(10, 10, 10), 0);
  EXPECT_EQ(inter::parabola_vertex(10, 10, 50), -8);
  EXPECT_EQ(inter::parabola_vertex(50, 10, 10), 8);
  EXPECT_EQ(inter::parabola_vertex(20, 10, 35), -3);
}

TEST(Dmvr, FindsTheShiftBetweenTwoReferences) {
  Random random(1);
  const FrameFormat format = make_format(64, 64, ChromaFormat::k400, 10);
  const Image first = random_image(random, format, Texture::kNoise);
  Image second(format);
  for (int y = 2; y < 64; ++y) {
    for (int x = 0; x < 60; ++x) second.at(0, x, y) = first.at(0, x + 4, y - 2);
  }
  PicturePacket packet = blank_packet(format);
  add_reference(packet, -1);
  add_reference(packet, 1);
  fill_ctus(packet, [&](Ctu& /*ctu*/, const Rectangle& area) {
    InterBlock block = plain_inter_block(area);
    block.flags = InterBlock::kDmvr;
    add_inter_block(packet, block);
    add_unit(packet, area, TransformUnit::kLuma);
  });
  const Outcome outcome = run_backend(BackendKind::kReference, packet, std::vector{first, second});
  ASSERT_EQ(outcome.offsets.size(), 16U);
  EXPECT_EQ(outcome.offsets[5].x, 32);
  EXPECT_EQ(outcome.offsets[5].y, -16);
  EXPECT_EQ(outcome.image.at(0, 20, 20), first.at(0, 22, 19));
}

TEST(ReferenceReach, CoversEveryRowThatMatters) {
  for (uint32_t seed = 0; seed < 20; ++seed) {
    Random random(seed);
    InterCase test = random_inter_case(random, make_format(64, 384, ChromaFormat::k420, 10),
                                       {InterTool::kTranslation, InterTool::kAffine, InterTool::kDmvr});
    const Image expected = run_backend(BackendKind::kReference, test.packet, test.references).image;
    const uint32_t index = random.between(0, static_cast<int>(test.packet.inter.size()) - 1);
    ReferenceRows rows{};
    add_reference_rows(test.packet.view(), {index, index + 1}, rows);
    for (size_t i = 0; i < test.references.size(); ++i) {
      for (int plane = 0; plane < 3; ++plane) {
        const int shift = plane == 0 ? 0 : 1;
        for (int y = rows[i] >> shift; y < 384 >> shift; ++y)
          std::fill_n(&test.references[i].at(plane, 0, y), 64 >> shift, 7);
      }
    }
    const Image actual = run_backend(BackendKind::kReference, test.packet, test.references).image;
    const InterBlock& block = test.packet.inter[index];
    for (int plane = 0; plane < 3; ++plane) {
      const int shift = plane == 0 ? 0 : 1;
      const int y = (block.y + block.height - 1) >> shift;
      for (int x = block.x >> shift; x < (block.x + block.width) >> shift; ++x) {
        ASSERT_EQ(actual.at(plane, x, y), expected.at(plane, x, y)) << "seed " << seed;
      }
    }
  }
}

}  // namespace
}  // namespace warpdec::test
