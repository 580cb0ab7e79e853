#include "base/thread_pool.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <deque>
#include <fstream>
#include <functional>
#include <future>
#include <numeric>
#include <random>

#include "base/processors.h"
#include "base/progress.h"

namespace warpdec {
namespace {

struct Call final : Task {
  Call(ThreadPool& pool, std::function<void(Call&)> action) : Task(pool), body(std::move(action)) {}
  void run(int /*worker*/) noexcept override { body(*this); }

  std::function<void(Call&)> body;
};

TEST(ThreadPool, RunsTheMostUrgentTaskFirstAndAllBeforeItEnds) {
  std::vector<int> priorities(200);
  std::iota(priorities.begin(), priorities.end(), 1);
  const std::vector<int> expected = priorities;
  std::ranges::shuffle(priorities, std::mt19937(1));
  std::vector<int> order;
  std::deque<Call> calls;
  std::promise<void> all_posted;
  {
    ThreadPool pool(1);
    calls.emplace_back(pool, [&](Call&) { all_posted.get_future().wait(); }).post(0);
    for (const int priority : priorities) {
      calls.emplace_back(pool, [&, priority](Call&) { order.push_back(priority); }).post(priority);
    }
    all_posted.set_value();
  }
  EXPECT_EQ(order, expected);
}

// Each task of a chain takes a step only after the one before it has.
TEST(Progress, PostsEachWaitingTaskOnceItsCountIsReached) {
  constexpr int kTasks = 40, kSteps = 300;
  for (const int threads : {1, 2, 7, 70}) {
    std::deque<Progress> progress(kTasks);
    std::vector<int> steps(kTasks), sums(kSteps);
    std::deque<Call> calls;
    std::promise<void> done;
    ThreadPool pool(threads);
    for (int i = 0; i < kTasks; ++i) {
      calls.emplace_back(pool, [&, i](Call& self) {
        while (steps[i] < kSteps) {
          if (i > 0 && !progress[i - 1].await(steps[i] + 1, self)) return;
          sums[steps[i]] += sums[steps[i]] == i ? 1 : 1000;
          progress[i].publish_lazily(++steps[i]);
        }
        progress[i].publish(Progress::kComplete);
        if (i == kTasks - 1) done.set_value();
      });
    }
    for (int i = 0; i < kTasks; ++i) calls[i].post(kTasks - i);
    done.get_future().wait();
    EXPECT_EQ(sums, std::vector(kSteps, kTasks)) << threads;
  }
}

TEST(Progress, NeverFalls) {
  Progress progress;
  progress.publish(5);
  progress.publish(3);
  EXPECT_TRUE(progress.has(5));
  EXPECT_FALSE(progress.has(6));
}

using Files = std::vector<std::pair<std::string, std::string>>;

std::optional<int> quota_with(const std::string& groups, Files files) {
  std::string name = testing::TempDir() + "quota-XXXXXX";
  const std::filesystem::path root = mkdtemp(name.data());
  files.emplace_back("../../../proc/self/cgroup", groups);
  for (const auto& [path, text] : files) {
    const std::filesystem::path file = (root / "sys/fs/cgroup" / path).lexically_normal();
    create_directories(file.parent_path());
    std::ofstream(file) << text;
  }
  const std::optional<int> quota = processor_quota(root);
  remove_all(root);
  return quota;
}

TEST(ProcessorQuota, IsTheTightestOfAGroupAndItsParents) {
  EXPECT_EQ(quota_with("0::/\n", {{"cpu.max", "250000 100000\n"}}), 3);
  EXPECT_EQ(quota_with("0::/\n", {{"cpu.max", "1000 100000\n"}}), 1);
  EXPECT_EQ(quota_with("0::/a/b:c\n", {{"a/cpu.max", "400000 100000\n"}, {"a/b:c/cpu.max", "800000 100000\n"}}), 4);
  EXPECT_EQ(quota_with("0::/a/b\n", {{"a/cpu.max", "max 100000\n"}, {"a/b/cpu.max", "200000 100000\n"}}), 2);
}

TEST(ProcessorQuota, IsFoundInVersion1WhereAContainerSeesItsGroupAtTheMount) {
  const std::string groups = "5:cpuset:/docker/1\n4:cpu,cpuacct:/docker/1\n";
  EXPECT_EQ(quota_with(groups, {{"cpu/cpu.cfs_quota_us", "600000\n"}, {"cpu/cpu.cfs_period_us", "100000\n"}}), 6);
  EXPECT_EQ(quota_with(groups, {{"cpu/cpu.cfs_quota_us", "-1\n"}, {"cpu/cpu.cfs_period_us", "100000\n"}}),
            std::nullopt);
}

TEST(ProcessorQuota, IsNoneWhereTheFilesSayNothing) {
  EXPECT_EQ(quota_with("", {}), std::nullopt);
  for (const char* text : {"", "max 100000\n", "100000\n", "100000 0\n", "x y\n"}) {
    EXPECT_EQ(quota_with("0::/\n", {{"cpu.max", text}}), std::nullopt) << text;
  }
}

}  // namespace
}  // namespace warpdec
