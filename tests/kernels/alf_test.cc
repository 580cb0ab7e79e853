#include "kernels/alf/alf.h"

#include "tests/support/differential.h"
#include "tests/support/loop_filter_cases.h"

namespace warpdec::test {
namespace {

TEST(Alf, ClassesFollowActivityAndDirection) {
  const auto expect_class = [](const AlfGradients& sums, int index, int transpose) {
    EXPECT_EQ(alf_class(sums, false, 10).index, index);
    EXPECT_EQ(alf_class(sums, false, 10).transpose, transpose);
  };
  expect_class({0, 0, 0, 0}, 0, 3);
  expect_class({100, 300, 200, 200}, 1 + 15, 2);
  expect_class({3600, 400, 300, 200}, 4 + 20, 1);
  expect_class({500, 600, 1000, 100}, 2 + 10, 0);
  EXPECT_EQ(alf_class({100, 100, 0, 0}, true, 10).index, 1);
  // The diagonal product is 1 << 32, which overflows to 0.
  const AlfGradients deep{1 << 14, 1 << 15, 1 << 18, 1};
  EXPECT_EQ(alf_class(deep, false, 16).index, 2 + 10);
  EXPECT_EQ(alf_class(deep, false, 16, true).index, 2);
}

TEST(Alf, ClipsNarrowWithTheIndex) {
  EXPECT_EQ(alf_clip(0, 10), 1024);
  EXPECT_EQ(alf_clip(1, 10), 128);
  EXPECT_EQ(alf_clip(2, 10), 32);
  EXPECT_EQ(alf_clip(3, 8), 2);
}

TEST(Alf, DoesNotReadAcrossTheLine) {
  Image image(make_format(32, 64, ChromaFormat::k400, 10), 100);
  for (int x = 0; x < 32; ++x) image.at(0, x, 12) = image.at(0, x, 28) = 228;
  PicturePacket packet = pcm_packet(image, Codec::kVvc, 5);
  AlfParameters& aps = packet.alf.push_back({});
  for (auto& filter : aps.luma) filter[6] = filter[11] = 16;  // the nearest sample each way
  for (Ctu& ctu : packet.ctus) ctu.alf.luma = kAlfFixedSets;

  const Image filtered = run_backend(BackendKind::kReference, packet).image;
  EXPECT_EQ(filtered.at(0, 5, 11), 116);
  EXPECT_EQ(filtered.at(0, 5, 12), 196);
  EXPECT_EQ(filtered.at(0, 5, 27), 100);
  EXPECT_EQ(filtered.at(0, 5, 28), 228);
  EXPECT_EQ(filtered.at(0, 5, 29), 116);
}

TEST(Alf, BackendsAgree) {
  for (uint32_t seed = 0; seed < 60; ++seed) {
    Random random(seed);
    PicturePacket packet = random_unfiltered_packet(random, Codec::kVvc);
    randomise_alf(random, packet);
    if (seed % 2 == 1) randomise_sao(random, packet);
    ASSERT_TRUE(backends_agree(packet)) << "seed " << seed;
  }
}

}  // namespace
}  // namespace warpdec::test
