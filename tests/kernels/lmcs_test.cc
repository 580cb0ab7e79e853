#include "kernels/lmcs/lmcs.h"

#include "tests/support/differential.h"
#include "tests/support/loop_filter_cases.h"

namespace warpdec::test {
namespace {

TEST(Lmcs, TheInverseUndoesTheMapWithinRounding) {
  Random random(1);
  for (const int depth : {8, 10, 12}) {
    const LmcsParameters lmcs = random_lmcs(random, depth);
    for (int sample = lmcs.min_bin << (depth - 4); sample < lmcs.max_bin << (depth - 4); ++sample) {
      ASSERT_NEAR(lmcs_inverse(lmcs, depth, lmcs_forward(lmcs, depth, sample)), sample, 1);
    }
  }
}

TEST(Lmcs, ResidualsScaleAlikeOnBothSidesOfZero) {
  EXPECT_EQ(lmcs_scale_residual(3, 1024, 10), 2);
  EXPECT_EQ(lmcs_scale_residual(-3, 1024, 10), -2);
  EXPECT_EQ(lmcs_scale_residual(5000, 4096, 10), 2046);
  EXPECT_EQ(lmcs_scale_residual(-5000, 4096, 10), -2048);
}

TEST(Lmcs, BackendsAgreeOnTheInverse) {
  for (uint32_t seed = 0; seed < 30; ++seed) {
    Random random(seed);
    PicturePacket packet = random_unfiltered_packet(random, Codec::kVvc);
    packet.parameters.lmcs = random_lmcs(random, packet.parameters.format.luma_depth);
    SliceParameters mapped = packet.slices[0];
    mapped.lmcs = 1;
    packet.slices.push_back(mapped);
    for (Ctu& ctu : packet.ctus) ctu.slice = random.one_in(4) ? 0 : 1;
    ASSERT_TRUE(backends_agree(packet)) << "seed " << seed;
  }
}

}  // namespace
}  // namespace warpdec::test
