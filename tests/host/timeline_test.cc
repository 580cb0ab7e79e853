#include "host/seek/timeline.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <functional>
#include <random>
#include <vector>

namespace warpdec {
namespace {

using Times = std::vector<int64_t>;
constexpr int64_t kNone = PacketTag::kNoTimestamp;
constexpr Ratio kMilliseconds = {1, 1000};

// In output order, which is also decoding order unless `positions` says otherwise.
std::vector<IndexedFrame> frames_at(const Times& times, const Times& positions = {}) {
  std::vector<IndexedFrame> frames;
  frames.reserve(times.size());
  for (int64_t i = 0; i < std::ssize(times); ++i) {
    frames.push_back({positions.empty() ? i : positions[i], times[i], 0, 0, 0, i == 0});
  }
  return frames;
}

Times repaired(const std::vector<IndexedFrame>& frames, Ratio rate = {25, 1}) {
  return make_timeline(frames, kMilliseconds, rate).timestamps;
}

TEST(Timeline, SoundTimesStay) {
  EXPECT_EQ(repaired(frames_at({-40, 0, 500, 533}, {0, 2, 3, 1})), (Times{-40, 0, 500, 533}));
}

TEST(Timeline, TimesInDecodingOrderAreSorted) {
  EXPECT_EQ(repaired(frames_at({0, 80, 120, 40}, {0, 2, 3, 1})), (Times{0, 40, 80, 120}));
}

TEST(Timeline, MissingAndRepeatedTimesAreSpread) {
  EXPECT_EQ(repaired(frames_at({kNone, 100, kNone, kNone, 190, kNone})), (Times{60, 100, 130, 160, 190, 230}));
  EXPECT_EQ(repaired(frames_at({0, 0, 100, 100}), {}), (Times{0, 50, 100, 150}));
}

TEST(Timeline, AStreamWithoutTimesRunsAtItsRate) {
  const Timeline timeline = make_timeline(frames_at({kNone, kNone, kNone}), {}, {30000, 1001});
  EXPECT_EQ(timeline.timestamps, (Times{0, 1, 2}));
  EXPECT_EQ(timeline.durations, (Times{1, 1, 1}));
  EXPECT_EQ(timeline.time_base.numerator, 1001U);
  EXPECT_EQ(make_timeline(frames_at({kNone}), {}, {}).time_base.denominator, 25U);
}

TEST(Timeline, TheClockRunsOnAcrossAWrapAndARestart) {
  constexpr int64_t kWrap = int64_t{1} << 33;
  EXPECT_EQ(repaired(frames_at({kWrap - 50, kWrap - 10, 30, 70}, {0, 2, 3, 1})),
            (Times{kWrap - 50, kWrap - 10, kWrap + 30, kWrap + 70}));
  std::vector<IndexedFrame> spliced = frames_at({0, 40, 80, 0, 40});
  spliced[3].random_access = true;
  EXPECT_EQ(repaired(spliced), (Times{0, 40, 80, 120, 160}));
}

TEST(Timeline, AnyTimesComeOutRising) {
  std::mt19937_64 chance(1);
  for (int round = 0; round < 500; ++round) {
    const auto wild = [&] { return static_cast<int64_t>(chance()) >> chance() % 64; };
    const auto part = [&] { return static_cast<uint32_t>(chance() >> (32 + chance() % 32)); };
    std::vector<IndexedFrame> frames(chance() % 20);
    for (IndexedFrame& frame : frames) frame = {wild(), chance() % 4 == 0 ? kNone : wild(), wild(), 0, 0, wild() > 0};
    const Timeline timeline = make_timeline(frames, {part(), part()}, {part(), part()});
    ASSERT_EQ(timeline.timestamps.size(), frames.size());
    EXPECT_EQ(std::ranges::adjacent_find(timeline.timestamps, std::greater_equal()), timeline.timestamps.end());
    EXPECT_TRUE(std::ranges::all_of(timeline.durations, [](int64_t duration) { return duration > 0; }));
  }
}

}  // namespace
}  // namespace warpdec
