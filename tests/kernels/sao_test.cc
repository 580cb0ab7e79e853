#include "kernels/sao/sao.h"

#include "tests/support/differential.h"
#include "tests/support/loop_filter_cases.h"

namespace warpdec::test {
namespace {

TEST(Sao, BandsWrapAroundTheSampleRange) {
  const SaoParameters sao = {SaoParameters::kBand, 30, {1, 2, 3, 4}};
  EXPECT_EQ(sao_band_offset(sao, 8, 239), 0);
  EXPECT_EQ(sao_band_offset(sao, 8, 240), 1);
  EXPECT_EQ(sao_band_offset(sao, 8, 255), 2);
  EXPECT_EQ(sao_band_offset(sao, 8, 0), 3);
  EXPECT_EQ(sao_band_offset(sao, 10, 63), 4);
  EXPECT_EQ(sao_band_offset(sao, 10, 64), 0);
}

TEST(Sao, EdgeShapesRunFromValleyToPeak) {
  const SaoParameters sao = {SaoParameters::kEdge, 0, {4, 2, -1, -3}};
  EXPECT_EQ(sao_edge_offset(sao, 10, 20, 20), 4);
  EXPECT_EQ(sao_edge_offset(sao, 10, 10, 20), 2);
  EXPECT_EQ(sao_edge_offset(sao, 10, 5, 20), 0);
  EXPECT_EQ(sao_edge_offset(sao, 10, 10, 5), -1);
  EXPECT_EQ(sao_edge_offset(sao, 10, 5, 5), -3);
}

TEST(Sao, LeavesBothSidesOfAVirtualBoundaryAndThePictureEdge) {
  Image image(make_format(32, 8, ChromaFormat::k400, 8), 100);
  for (int x = 0; x < 32; x += 2) image.at(0, x, 3) = 50;
  PicturePacket packet = pcm_packet(image);
  packet.parameters.virtual_columns = 1;
  packet.parameters.virtual_x[0] = 16;
  packet.ctus[0].sao[0] = {SaoParameters::kEdge, 0, {5, 0, 0, -7}};

  const Image filtered = run_backend(BackendKind::kReference, packet).image;
  for (int x = 0; x < 32; ++x) {
    const bool stays = x == 0 || x == 15 || x == 16 || x == 31;
    EXPECT_EQ(filtered.at(0, x, 3), stays ? image.at(0, x, 3) : (x % 2 == 0 ? 55 : 93)) << x;
  }
}

TEST(Sao, BackendsAgree) {
  for (uint32_t seed = 0; seed < 60; ++seed) {
    Random random(seed);
    const Codec codec = seed % 2 == 0 ? Codec::kVvc : Codec::kHevc;
    PicturePacket packet = random_unfiltered_packet(random, codec);
    randomise_sao(random, packet);
    for (TransformUnit& unit : packet.units) {
      if (seed % 4 == 1 && random.one_in(3)) unit.flags |= TransformUnit::kUnfiltered;
    }
    ASSERT_TRUE(backends_agree(packet)) << "seed " << seed;
  }
}

}  // namespace
}  // namespace warpdec::test
