#include "media/timeline/timeline.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

namespace warpdec {
namespace {

using Times = std::vector<int64_t>;
constexpr int64_t kNone = PacketTiming::kNoTimestamp;
constexpr int64_t kWrap = int64_t{1} << 33;
constexpr ContainerClock kMilliseconds = {.time_base = {1, 1000}, .rate = {25, 1}};
constexpr ContainerClock kBroadcast = {.time_base = {1, 1000}, .rate = {25, 1}, .may_jump = true};

// In output order, which is also decoding order unless `positions` says otherwise.
std::vector<Turn> turns_at(const Times& stamps, const Times& positions = {}) {
  std::vector<Turn> turns;
  turns.reserve(stamps.size());
  for (int64_t i = 0; i < std::ssize(stamps); ++i) {
    turns.push_back({positions.empty() ? i : positions[i], stamps[i], 0, i == 0});
    for (int64_t later = i + 1; later < std::ssize(positions); ++later) {
      if (positions[later] < positions[i]) turns.back().overtaken.push_back({positions[later], stamps[later]});
    }
    std::ranges::sort(turns.back().overtaken, {}, &Turn::Overtaken::position);
  }
  return turns;
}

// The turns come `ahead` at a time.
std::vector<FrameTime> run(const std::vector<Turn>& turns, const ContainerClock& clock, size_t ahead = 1) {
  Timeline timeline(clock, std::nullopt, false);
  std::vector<FrameTime> times;
  for (size_t i = 0; i <= turns.size(); ++i) {
    i < turns.size() ? timeline.add(turns[i]) : timeline.finish();
    if (i % ahead != 0 && i < turns.size()) continue;
    while (const std::optional<FrameTime> time = timeline.take()) times.push_back(*time);
  }
  return times;
}

Times column(const std::vector<FrameTime>& times, int64_t FrameTime::*field = &FrameTime::time) {
  Times values(times.size());
  std::ranges::transform(times, values.begin(), field);
  return values;
}

Times repaired(const std::vector<Turn>& turns, const ContainerClock& clock = kMilliseconds) {
  return column(run(turns, clock));
}

TEST(Timeline, SoundTimesStayAndEachFrameLastsUntilTheNext) {
  const auto times = run(turns_at({-40, 0, 50'000, 50'033}, {0, 2, 3, 1}), kMilliseconds);
  EXPECT_EQ(column(times), (Times{-40, 0, 50'000, 50'033}));
  EXPECT_EQ(column(times, &FrameTime::span), (Times{40, 50'000, 33, 40}));
}

TEST(Timeline, TimesInDecodingOrderAreSorted) {
  EXPECT_EQ(repaired(turns_at({0, 120, 80, 160, 40}, {0, 3, 2, 4, 1})), (Times{0, 40, 80, 120, 160}));
}

TEST(Timeline, MissingAndRepeatedTimesAreSpread) {
  EXPECT_EQ(repaired(turns_at({kNone, 100, kNone, kNone, 190, kNone})), (Times{60, 100, 130, 160, 190, 230}));
  EXPECT_EQ(repaired(turns_at({0, 0, 100, 100}), {.time_base = {1, 1000}, .rate = {}}), (Times{0, 50, 100, 150}));
}

TEST(Timeline, AStreamWithoutTimesRunsAtItsRate) {
  for (const Ratio rate : {Ratio{30000, 1001}, Ratio{}}) {
    Timeline timeline({}, std::nullopt, false);
    for (int64_t i = 0; i < 3; ++i) {
      timeline.add({.position = i, .stated_rate = rate});
      const FrameTime time = timeline.take().value_or(FrameTime{});
      EXPECT_EQ((Times{time.time, time.span}), (Times{i, 1}));
    }
    EXPECT_EQ(timeline.time_base().denominator, is_known(rate) ? 30000U : 25U);
  }
}

TEST(Timeline, TheClockRunsOnAcrossAWrapAndASplice) {
  EXPECT_EQ(repaired(turns_at({kWrap - 50, kWrap - 10, 30, 70}), kBroadcast),
            (Times{kWrap - 50, kWrap - 10, kWrap + 30, kWrap + 70}));
  for (const int64_t second_clock : {int64_t{0}, int64_t{1000}, int64_t{60'000}, kWrap - 100'000}) {
    std::vector<Turn> spliced = turns_at({1000, 1040, 1080, second_clock, second_clock + 40});
    spliced[3].random_access = true;
    const auto times = run(spliced, kBroadcast);
    EXPECT_EQ(column(times), (Times{1000, 1040, 1080, 1120, 1160}));
    EXPECT_EQ(column(times, &FrameTime::clock_offset), (Times{0, 0, 0, 1120 - second_clock, 1120 - second_clock}));
  }
  EXPECT_EQ(repaired(turns_at({0, 40, 3000}), kBroadcast), (Times{0, 40, 3000}));
}

TEST(Timeline, AnyTimesComeOutRisingHoweverFarAheadTheyAreKnown) {
  std::mt19937_64 chance(1);
  for (int round = 0; round < 2000; ++round) {
    const auto wild = [&] { return static_cast<int64_t>(chance()) >> chance() % 64; };
    const auto part = [&] { return static_cast<uint32_t>(chance() >> (32 + chance() % 32)); };
    Times stamps(chance() % 20), positions(stamps.size());
    for (int64_t& stamp : stamps) stamp = chance() % 3 == 0 ? kNone : wild();
    for (int64_t& position : positions) position = wild();
    std::vector<Turn> turns = turns_at(stamps, positions);
    for (Turn& turn : turns) turn.duration = wild();
    const ContainerClock clock = {{part() + 1, part() + 1}, {part(), part()}, false, round % 2 == 0};
    const auto times = run(turns, clock);
    ASSERT_EQ(times.size(), turns.size());
    for (size_t i = 0; i < times.size(); ++i) {
      EXPECT_GT(times[i].span, 0);
      EXPECT_TRUE(i == 0 || times[i].time == times[i - 1].time + times[i - 1].span);
    }
    EXPECT_EQ(column(run(turns, clock, 7)), column(times));
    choose_rate(clock, {part(), part()}, measure_cadence(turns));
  }
}

// Of 32 frames at `rate`, on a clock with so many ticks a second.
std::pair<uint32_t, uint32_t> chosen(double rate, uint32_t ticks, Ratio by_container = {}, Ratio by_stream = {}) {
  Times stamps(32);
  for (int i = 0; i < std::ssize(stamps); ++i) stamps[i] = std::llround(i / rate * ticks);
  const Ratio result = choose_rate({{1, ticks}, by_container}, by_stream, measure_cadence(turns_at(stamps)));
  return {result.numerator, result.denominator};
}

TEST(FrameRate, TheTimestampsShowItWhereNothingTrueIsStated) {
  using Rate = std::pair<uint32_t, uint32_t>;
  EXPECT_EQ(chosen(60, 90'000), Rate(60, 1));
  EXPECT_EQ(chosen(24'000 / 1001.0, 90'000), Rate(24'000, 1001));
  EXPECT_EQ(chosen(12.5, 90'000), Rate(25, 2));
  EXPECT_EQ(chosen(25, 600, {600, 1}), Rate(25, 1));
  EXPECT_EQ(chosen(30, 600, {2803, 100}), Rate(30, 1));
  EXPECT_EQ(chosen(50, 90'000, {}, {90'000, 1}), Rate(50, 1));
  EXPECT_EQ(chosen(30'000 / 1001.0, 1000, {}, {30'000, 1001}), Rate(30'000, 1001));
}

}  // namespace
}  // namespace warpdec
