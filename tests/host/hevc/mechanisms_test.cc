// Intra mode, scan and QP prediction, and reference picture sets that are predicted from each other.
#include <gtest/gtest.h>

#include <set>
#include <string_view>
#include <vector>

#include "bitstream/hevc/reference_picture_set_prediction.h"
#include "host/hevc/intra_mode_scan_qp_prediction.h"

namespace warpdec::hevc {
namespace {

constexpr int kNone = kIntraDc;

TEST(IntraModePrediction, ListsTheMostProbableModes) {
  EXPECT_EQ(most_probable_modes(kNone, kNone), (ProbableModes{0, 1, 26}));
  EXPECT_EQ(most_probable_modes(10, kNone), (ProbableModes{10, 1, 0}));
  EXPECT_EQ(most_probable_modes(kNone, 10), (ProbableModes{1, 10, 0}));
  EXPECT_EQ(most_probable_modes(10, 26), (ProbableModes{10, 26, 0}));
  EXPECT_EQ(most_probable_modes(23, 23), (ProbableModes{23, 22, 24}));
  EXPECT_EQ(most_probable_modes(0, 10), (ProbableModes{0, 10, 1}));
  EXPECT_EQ(most_probable_modes(2, 2), (ProbableModes{2, 33, 3}));
  EXPECT_EQ(most_probable_modes(34, 34), (ProbableModes{34, 33, 3}));
}

TEST(IntraModePrediction, RemaindersStepOverTheList) {
  EXPECT_EQ(mode_from_remainder({0, 1, 26}, 0), 2);
  EXPECT_EQ(mode_from_remainder({0, 1, 26}, 23), 25);
  EXPECT_EQ(mode_from_remainder({0, 1, 26}, 24), 27);
  EXPECT_EQ(mode_from_remainder({0, 1, 26}, 31), 34);
}

TEST(IntraModePrediction, EachModeHasExactlyOneCode) {
  for (int neighbours = 0; neighbours < 35 * 35; ++neighbours) {
    const ProbableModes probable = most_probable_modes(neighbours / 35, neighbours % 35);
    std::set<int> modes(probable.begin(), probable.end());
    for (int remainder = 0; remainder < 32; ++remainder) modes.insert(mode_from_remainder(probable, remainder));
    ASSERT_EQ(modes.size(), 35);
    ASSERT_EQ(*modes.rbegin(), kIntraLastAngle);
  }
}

TEST(ScanPrediction, SmallBlocksScanAcrossTheirPrediction) {
  for (int mode = 0; mode <= kIntraLastAngle; ++mode) {
    Scan expected = Scan::kDiagonal;
    if (mode >= 6 && mode <= 14) expected = Scan::kVertical;
    if (mode >= 22 && mode <= 30) expected = Scan::kHorizontal;
    EXPECT_EQ(intra_scan(mode, 2, true), expected);
    EXPECT_EQ(intra_scan(mode, 3, true), expected);
    EXPECT_EQ(intra_scan(mode, 2, false), expected);
    EXPECT_EQ(intra_scan(mode, 3, false), Scan::kDiagonal);
    EXPECT_EQ(intra_scan(mode, 4, true), Scan::kDiagonal);
  }
}

TEST(QpPrediction, ThePreviousQpStandsInForAMissingNeighbour) {
  EXPECT_EQ(predict_qp(30, 33, 26), 32);
  EXPECT_EQ(predict_qp(std::nullopt, 33, 26), 30);
  EXPECT_EQ(predict_qp(std::nullopt, std::nullopt, 26), 26);
}

TEST(QpPrediction, ADeltaWrapsAroundTheRange) {
  EXPECT_EQ(add_qp_delta(50, 3, 0), 1);
  EXPECT_EQ(add_qp_delta(-11, -2, 12), 51);
}

ShortTermSet all_used(const std::vector<int>& deltas) {
  ShortTermSet set;
  for (const int delta : deltas) set.push_back({delta, true});
  return set;
}

TEST(ReferencePictureSetPrediction, FollowsTheWorkedExample) {
  struct Row {
    int delta;
    std::string_view flags;
    std::vector<int> set;
  };
  const std::vector<Row> rows = {{4, "11001", {-4, -6, 4}},          {2, "1111", {-2, -4, 2, 6}},
                                 {-4, "11111", {-2, -4, -6, -8, 2}}, {5, "111111", {-1, -3, 1, 3, 5, 7}},
                                 {-2, "1011110", {-1, -3, 1, 3, 5}}, {-2, "101110", {-1, -3, 1, 3}},
                                 {-2, "11110", {-1, -3, -5, 1}}};
  ShortTermSet set = all_used({-8, -10, -12, -14});
  for (const Row& row : rows) {
    std::vector<EntryUse> uses;
    for (const char flag : row.flags) uses.push_back(flag == '1' ? EntryUse::kUsed : EntryUse::kDropped);
    set = predict_reference_picture_set(set, row.delta, uses);
    EXPECT_EQ(set, all_used(row.set)) << row.flags;
  }
}

TEST(ReferencePictureSetPrediction, KeepsUnusedPicturesAndNeverTheCurrentOne) {
  const std::vector uses = {EntryUse::kUsed, EntryUse::kKept, EntryUse::kUsed};
  EXPECT_EQ(predict_reference_picture_set(all_used({-1, -3}), 1, uses), (ShortTermSet{{-2, false}, {1, true}}));
}

}  // namespace
}  // namespace warpdec::hevc
