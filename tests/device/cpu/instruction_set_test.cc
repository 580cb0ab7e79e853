#include "device/cpu/instruction_set.h"

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <cstdlib>

namespace warpdec {
namespace {

// The variable is read once, so this test has its program to itself.
TEST(InstructionSet, TheLimitReachesTheDispatch) {
  if (hwy::SupportedAndGeneratedTargets().size() == 1) GTEST_SKIP() << "there is a single instruction set";
  setenv("WARPDEC_SIMD", "baseline", 1);  // NOLINT(concurrency-mt-unsafe): there is one thread
  EXPECT_STREQ(choose_instruction_set(), hwy::TargetName(HWY_STATIC_TARGET));

  hwy::ChosenTarget baseline;
  baseline.Update(HWY_STATIC_TARGET);
  EXPECT_EQ(hwy::GetChosenTarget().GetIndex(), baseline.GetIndex());
}

}  // namespace
}  // namespace warpdec
