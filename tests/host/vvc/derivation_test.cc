// The rules that the CTU parser is built from, each against a plain statement of it.
#include <gtest/gtest.h>

#include <random>
#include <set>
#include <vector>

#include "base/error.h"
#include "host/vvc/block_vectors.h"
#include "host/vvc/intra_modes.h"
#include "host/vvc/motion_history.h"
#include "host/vvc/neighbours.h"
#include "host/vvc/scan_order.h"
#include "host/vvc/temporal_motion.h"

namespace warpdec::vvc {
namespace {

TEST(IntraModes, RemaindersNameTheUnlistedModesInOrder) {
  for (int left = 0; left <= kLastAngle; ++left) {
    for (int above = 0; above <= kLastAngle; ++above) {
      const std::array<int, 5> listed = most_probable_modes(left, above);
      const std::set<int> taken(listed.begin(), listed.end());
      ASSERT_EQ(taken.size(), 5U) << left << " " << above;
      int remainder = 0;
      for (int mode = kDc; mode <= kLastAngle; ++mode) {
        if (taken.contains(mode)) continue;
        ASSERT_EQ(mode_of_remainder(remainder++, listed), mode);
      }
    }
  }
}

TEST(IntraModes, OblongBlocksTakeWideAngles) {
  EXPECT_EQ(wide_angle_mode(2, 3, 3), 2);
  EXPECT_EQ(wide_angle_mode(7, 4, 3), 72);
  EXPECT_EQ(wide_angle_mode(8, 4, 3), 8);
  EXPECT_EQ(wide_angle_mode(15, 6, 2), 80);
  EXPECT_EQ(wide_angle_mode(61, 3, 4), -6);
  EXPECT_EQ(wide_angle_mode(kDc, 6, 2), kDc);
}

TEST(ScanOrder, RunsUpAndToTheRight) {
  const DiagonalScan& scan = kDiagonalScans.of[2][2];
  const std::vector<Place> start(scan.place, scan.place + 4);
  EXPECT_EQ(start, (std::vector{place_at(0, 0), place_at(0, 1), place_at(1, 0), place_at(0, 2)}));
  EXPECT_EQ(scan.index_of[15], 15);
  EXPECT_EQ(SubBlockLayout(1, 4).log2_height, 3);
  EXPECT_EQ(SubBlockLayout(5, 0).log2_width, 4);
  EXPECT_EQ(SubBlockLayout(2, 1).size(), 4);
}

// Splits an area at random, and checks each leaf's neighbours against a map of all that came before it.
class NeighbourWalk {
 public:
  explicit NeighbourWalk(unsigned seed) : random_(seed) { edge_.resize(kSize, kSize); }

  void visit(const Area& area) {
    const unsigned choice = random_() % 5;
    if (choice < 2 && area.width >= 8) {
      for (const int half : {0, 1}) visit(area.columns(half * area.width / 2, area.width / 2));
    } else if (choice < 4 && area.height >= 8) {
      for (const int half : {0, 1}) visit(area.rows(half * area.height / 2, area.height / 2));
    } else {
      check_and_store(area);
    }
  }

  static constexpr int kSize = 128;

 private:
  [[nodiscard]] uint32_t mapped(int x, int y) const {
    return x < 0 || y < 0 || x >= kSize || y >= kSize ? 0 : map_[y / 4][x / 4];
  }

  void check_and_store(const Area& a) {
    EXPECT_EQ(edge_.a0(a).motion, mapped(a.x - 1, a.y + a.height));
    EXPECT_EQ(edge_.a1(a).motion, mapped(a.x - 1, a.y + a.height - 1));
    EXPECT_EQ(edge_.left(a).motion, mapped(a.x - 1, a.y));
    EXPECT_EQ(edge_.b0(a).motion, mapped(a.x + a.width, a.y - 1));
    EXPECT_EQ(edge_.b1(a).motion, mapped(a.x + a.width - 1, a.y - 1));
    EXPECT_EQ(edge_.b2(a).motion, mapped(a.x - 1, a.y - 1));
    EXPECT_EQ(edge_.above(a).motion, mapped(a.x, a.y - 1));
    Neighbour unit{};
    unit.motion = ++count_;
    edge_.store(a, unit);
    for (int y = a.y; y < a.y + a.height; y += 4) std::fill_n(&map_[y / 4][a.x / 4], a.width / 4, count_);
  }

  std::mt19937 random_;
  NeighbourEdge edge_;
  uint32_t map_[kSize / 4][kSize / 4] = {};
  uint32_t count_ = 0;
};

TEST(NeighbourEdge, AgreesWithAMapOfThePicture) {
  for (unsigned seed = 0; seed < 50; ++seed)
    NeighbourWalk(seed).visit({0, 0, NeighbourWalk::kSize, NeighbourWalk::kSize, 0, 0});
}

TEST(History, KeepsTheLastFiveDistinctItems) {
  History<int> history;
  for (const int item : {1, 2, 3, 2, 4, 5, 6}) history.add(item, std::equal_to<>());
  std::vector<int> kept(history.size());
  for (int i = 0; i < history.size(); ++i) kept[i] = history.oldest(i);
  EXPECT_EQ(kept, (std::vector{3, 2, 4, 5, 6}));
}

// For an 8x8 block at (x, 72) of a 504x256 picture with CTUs of 64, whose ring buffer is 512 wide.
Mv located(int x, Mv whole_samples) {
  const FrameFormat format{504, 256, ChromaFormat::k420, 8, 8, 0};
  return locate_block_copy({x, 72, 8, 8, 0, 0}, {16 * whole_samples.x, 16 * whole_samples.y}, format, 6);
}

TEST(BlockVectors, WrapAroundTheRingBuffer) {
  EXPECT_EQ(located(136, {-70, 3}), (Mv{-70, 3}));
  EXPECT_EQ(located(136, {512 - 70, 3 - 64}), (Mv{-70, 3}));
}

TEST(BlockVectors, StayInThePictureAndClearOfTheBlock) {
  EXPECT_THROW(located(8, {-9, 0}), Error);
  EXPECT_THROW(located(496, {1, -8}), Error);
  EXPECT_THROW(located(136, {-8, 49}), Error);  // across the bottom of the CTU row
  EXPECT_THROW(located(136, {-7, -7}), Error);
}

// Each of the four components must come back alike.
int stored_form(int value) {
  const uint64_t bits = cell::compress(cell::components({value, value}, {value, value}));
  for (const int place : {12, 32, 44}) EXPECT_EQ(cell::expand(bits >> place), cell::expand(bits));
  return cell::expand(bits);
}

TEST(TemporalMotion, KeepsSixSignificantBits) {
  for (int value = -64; value < 64; ++value) EXPECT_EQ(stored_form(value), value);
  const int expected[][2] = {{65, 66}, {-65, -64}, {127, 128}, {1000, 1008}, {kMvMax, 1 << 17}, {kMvMin, kMvMin}};
  for (const auto& [value, kept] : expected) EXPECT_EQ(stored_form(value), kept) << value;
}

TEST(TemporalMotion, ScalesByDistance) {
  EXPECT_EQ(scale_mv({64, -33}, 4, 2), (Mv{32, -16}));
  EXPECT_EQ(scale_mv({64, -33}, 2, -2), (Mv{-64, 33}));
  EXPECT_EQ(scale_mv({kMvMax, kMvMin}, 1, 100), (Mv{kMvMax, kMvMin}));
}

TEST(MotionVectors, WrapAt18Bits) {
  EXPECT_EQ(add_difference({kMvMax, kMvMin}, {1, -1}, 0), (Mv{kMvMin, kMvMax}));
  EXPECT_EQ(round_to_precision({8, -9}, 4), (Mv{0, -16}));
}

}  // namespace
}  // namespace warpdec::vvc
