#include <gtest/gtest.h>

#include "kernels/intra/cclm.h"
#include "kernels/intra/ciip.h"
#include "kernels/intra/predict.h"
#include "tests/support/differential.h"
#include "tests/support/in_order_packets.h"

namespace warpdec::test {
namespace {

using enum InOrderTool;

void expect_agreement(const InOrderRecipe& recipe, uint32_t seed) {
  Random random(seed);
  PicturePacket packet = random_in_order_packet(random, recipe);
  std::vector<Image> references;
  if (packet.parameters.reference_count != 0) references.push_back(random_image(random, recipe.format));
  EXPECT_TRUE(backends_agree(packet, references)) << "seed " << seed;
}

// Between them, every chroma format, lane width and CTU size. PCM blocks supply detail to predict from.
void expect_agreement(Codec codec, std::vector<InOrderTool> tools, bool chroma_scaling = false) {
  struct Case {
    ChromaFormat chroma;
    int depth, log2_ctu_size;
  };
  constexpr Case kCases[] = {{ChromaFormat::k420, 10, 7}, {ChromaFormat::k420, 8, 5},  {ChromaFormat::k422, 10, 6},
                             {ChromaFormat::k444, 16, 7}, {ChromaFormat::k420, 12, 6}, {ChromaFormat::k400, 10, 6},
                             {ChromaFormat::k444, 8, 6}};
  tools.push_back(kPcm);
  auto seed = 100 * static_cast<uint32_t>(tools[0]);
  for (const Case& item : kCases) {
    expect_agreement({.format = make_format(200, 136, item.chroma, item.depth),
                      .codec = codec,
                      .log2_ctu_size = item.log2_ctu_size - (codec == Codec::kHevc ? 1 : 0),
                      .tools = tools,
                      .chroma_scaling = chroma_scaling},
                     seed++);
  }
}

TEST(Intra, PlanarAndDc) { expect_agreement(Codec::kVvc, {kPlanar, kDc}); }
TEST(Intra, Angular) { expect_agreement(Codec::kVvc, {kAngular, kAngular, kAngular}); }
TEST(Intra, SubPartitions) { expect_agreement(Codec::kVvc, {kSubPartitions, kSubPartitions}); }
TEST(Intra, Matrix) { expect_agreement(Codec::kVvc, {kMatrix, kMatrix}); }
TEST(Intra, LinearModel) { expect_agreement(Codec::kVvc, {kLinearModel, kLinearModel}); }
TEST(Intra, BlockCopyAndPalette) { expect_agreement(Codec::kVvc, {kBlockCopy, kBlockCopy, kPalette}); }
TEST(Intra, CombinedWithInter) { expect_agreement(Codec::kVvc, {kCombined, kInter, kAngular}); }
TEST(Intra, ChromaScaling) { expect_agreement(Codec::kVvc, {kInter, kAngular, kLinearModel}, true); }
TEST(Intra, Hevc) { expect_agreement(Codec::kHevc, {kAngular, kAngular, kPlanar, kDc}); }
TEST(Intra, HevcConstrained) { expect_agreement(Codec::kHevc, {kInter, kAngular, kPlanar, kDc}); }

TEST(Intra, HevcStrongSmoothing) {
  for (const int depth : {8, 10, 12}) {
    expect_agreement({.format = make_format(256, 128, ChromaFormat::k400, depth),
                      .codec = Codec::kHevc,
                      .tools = {kAngular, kPlanar, kPcm},
                      .side = 32,
                      .residuals = false},
                     depth);
  }
}

TEST(Intra, HevcMixedDepthsAndWideResiduals) {
  FrameFormat format = make_format(72, 72, ChromaFormat::k420, 8);
  expect_agreement({.format = format, .codec = Codec::kHevc, .tools = {kAngular, kPcm}, .extended_precision = true}, 1);
  format.chroma_depth = 12;
  expect_agreement({.format = format, .codec = Codec::kHevc, .tools = {kAngular, kPcm}}, 2);
}

TEST(Ciip, WeighsPlanarByTheIntraNeighbours) {
  EXPECT_EQ(intra::ciip_blend(100, 200, 1), 125);
  EXPECT_EQ(intra::ciip_blend(100, 200, 2), 150);
  EXPECT_EQ(intra::ciip_blend(100, 200, 3), 175);
}

TEST(IntraModes, AnglesAndTheirInverses) {
  const auto vvc = [](int mode) { return intra::kDirections.vvc[mode - intra::kLowestMode]; };
  const auto hevc = [](int mode) { return intra::kDirections.hevc[mode - intra::kLowestMode]; };
  EXPECT_EQ(vvc(-14).angle, 512);
  EXPECT_EQ(vvc(-1).angle, 35);
  EXPECT_EQ(vvc(34).angle, -32);
  EXPECT_EQ(vvc(53).inverse, 5461);
  EXPECT_EQ(vvc(79).angle, 341);
  // H.265 table 8-6, which has one fractional bit less.
  constexpr int kInverses[] = {4096, 1638, 910, 630, 482, 390, 315, 256};
  for (int i = 0; i < 8; ++i) EXPECT_EQ(hevc(11 + i).inverse, 2 * kInverses[i]);
}

TEST(IntraModes, InterpolationKeepsAFlatLine) {
  for (const auto kind :
       {intra::Interpolation::kLinear, intra::Interpolation::kCubic, intra::Interpolation::kGaussian}) {
    for (int fraction = 0; fraction < 32; ++fraction) {
      int sum = 0;
      for (int tap = 0; tap < 4; ++tap) sum += intra::interpolation_tap(kind, fraction, tap);
      EXPECT_EQ(sum, 64);
    }
  }
}

TEST(Cclm, RecoversALinearRelation) {
  const auto point = [](int luma) { return intra::CclmPoint{luma, luma / 2 + 10, 900 - luma}; };
  const intra::CclmModels models = intra::fit_models({point(356), point(100), point(100), point(356)});
  EXPECT_EQ(models.cb(600, 1023), 310);
  EXPECT_EQ(models.cr(600, 1023), 300);
}

}  // namespace
}  // namespace warpdec::test
