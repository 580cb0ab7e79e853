#include "device/cuda/architectures.h"

#include <gtest/gtest.h>

#include <fstream>
#include <string>

namespace warpdec {
namespace {

TEST(Architectures, MachineCodeStaysInItsMajorVersionAndPtxGoesOn) {
  EXPECT_TRUE(has_code_for("80-real", 89));
  EXPECT_FALSE(has_code_for("86-real", 80));
  EXPECT_FALSE(has_code_for("80-real", 90));
  EXPECT_TRUE(has_code_for("75-real 80", 90));
  EXPECT_TRUE(has_code_for("80-virtual", 120));
  EXPECT_FALSE(has_code_for("100-real;120", 110));
  EXPECT_FALSE(has_code_for("", 90));
  EXPECT_TRUE(has_code_for("native", 90));
}

TEST(Architectures, TheDefaultBuildRunsOnEveryCardThatIsNewEnough) {
  const std::string start = "set(WARPDEC_CUDA_ARCHITECTURES \"";
  std::ifstream project("CMakeLists.txt");
  std::string line;
  while (std::getline(project, line) && !line.starts_with(start)) continue;
  ASSERT_TRUE(line.starts_with(start));
  const std::string built = line.substr(start.size(), line.find('"', start.size()) - start.size());
  EXPECT_FALSE(has_code_for(built, kOldestArchitecture - 1));
  for (int card = kOldestArchitecture; card < 200; ++card) EXPECT_TRUE(has_code_for(built, card)) << "sm_" << card;
}

}  // namespace
}  // namespace warpdec
