// The parser's side of CIIP, BDOF and LFNST with MIP. Their sample arithmetic is tested with the kernels.
#include <gtest/gtest.h>

#include "host/vvc/bdof_conditions.h"
#include "host/vvc/ciip_weight.h"
#include "host/vvc/lfnst_with_mip.h"

namespace warpdec::vvc {
namespace {

Neighbour with_flags(uint8_t flags) {
  Neighbour neighbour{};
  neighbour.flags = flags;
  return neighbour;
}

TEST(CiipWeight, CountsIntraNeighboursOnly) {
  const Neighbour intra = with_flags(Neighbour::kIntra);
  const Neighbour missing{};
  EXPECT_EQ(ciip_weight(missing, missing), 1);
  EXPECT_EQ(ciip_weight(intra, missing), 2);
  EXPECT_EQ(ciip_weight(with_flags(Neighbour::kSkipped), intra), 2);
  EXPECT_EQ(ciip_weight(intra, with_flags(Neighbour::kIntra | Neighbour::kMatrix)), 3);
  EXPECT_EQ(ciip_weight(with_flags(Neighbour::kBlockCopy), missing), 1);
}

MotionReference seen_from_poc_8(int poc) { return {8 - poc, 0, false, false, false}; }

TEST(BdofConditions, NeedSidesOf8AndAnAreaOf128) {
  const auto suits = [](int width, int height) {
    return suits_refinement(width, height, seen_from_poc_8(4), seen_from_poc_8(12));
  };
  EXPECT_FALSE(suits(8, 8));
  EXPECT_FALSE(suits(4, 32));
  EXPECT_TRUE(suits(8, 16));
}

TEST(BdofConditions, NeedReferencesAtEqualDistancesOnOppositeSides) {
  EXPECT_TRUE(suits_refinement(16, 16, seen_from_poc_8(12), seen_from_poc_8(4)));
  EXPECT_FALSE(suits_refinement(16, 16, seen_from_poc_8(4), seen_from_poc_8(16)));
  EXPECT_FALSE(suits_refinement(16, 16, seen_from_poc_8(0), seen_from_poc_8(4)));
}

TEST(BdofConditions, ExcludeLongTermScaledAndWeightedReferences) {
  for (bool MotionReference::*trait :
       {&MotionReference::long_term, &MotionReference::scaled, &MotionReference::weighted}) {
    MotionReference special = seen_from_poc_8(12);
    special.*trait = true;
    EXPECT_FALSE(suits_refinement(16, 16, seen_from_poc_8(4), special));
    EXPECT_FALSE(suits_refinement(16, 16, special, seen_from_poc_8(4)));
  }
}

TEST(LfnstWithMip, IsSignalledFrom16By16) {
  EXPECT_TRUE(lfnst_fits(16, 16, true));
  EXPECT_FALSE(lfnst_fits(8, 16, true));
  EXPECT_FALSE(lfnst_fits(16, 8, true));
  EXPECT_TRUE(lfnst_fits(4, 16, false));
  EXPECT_FALSE(lfnst_fits(2, 16, false));
}

TEST(LfnstWithMip, TakesThePlanarSet) {
  for (int mip_mode = 0; mip_mode < 6; ++mip_mode) EXPECT_EQ(lfnst_set(directional_mode(mip_mode, true)), 0);
  EXPECT_EQ(lfnst_set(directional_mode(5, false)), 1);
}

TEST(LfnstWithMip, SetsChangeAtTheStandardsModes) {
  const int expected[][2] = {{-14, 1}, {-1, 1}, {0, 0},  {1, 0},  {2, 1},  {12, 1}, {13, 2},
                             {23, 2},  {24, 3}, {44, 3}, {45, 2}, {55, 2}, {56, 1}, {80, 1}};
  for (const auto& [mode, set] : expected) EXPECT_EQ(lfnst_set(mode), set) << mode;
}

}  // namespace
}  // namespace warpdec::vvc
