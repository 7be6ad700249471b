#include "larder/host/control_group.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <map>

#include "larder/base/numbers.h"
#include "tests/support/scratch_directory.h"

namespace larder {
namespace {

// `files` are named from /sys/fs/cgroup.
std::optional<size_t> LimitOnHostWith(const std::string& groups,
                                      const std::map<std::string, std::string>& files) {
  const ScratchDirectory root;
  const auto write = [&](const std::string& name, const std::string& content) {
    std::filesystem::create_directories(std::filesystem::path(root.PathOf(name)).parent_path());
    root.Write(name, content);
  };
  write("proc/self/cgroup", groups);
  for (const auto& [name, content] : files) write("sys/fs/cgroup/" + name, content);
  return ControlGroupMemoryLimit(root.path());
}

TEST(ControlGroupTest, FindsAContainersLimitInEitherVersion) {
  EXPECT_EQ(LimitOnHostWith("0::/\n", {{"memory.max", "4096\n"}}), 4096U);
  EXPECT_EQ(LimitOnHostWith("5:cpu,cpuacct:/docker/1f\n4:memory:/docker/1f\n0::/\n",
                            {{"memory/memory.limit_in_bytes", "8192\n"}}),
            8192U);
}

TEST(ControlGroupTest, TakesTheLowestLimitAboveTheProcessAndNoNeighbours) {
  EXPECT_EQ(LimitOnHostWith("0::/pods/a:b/cache\n", {{"pods/memory.max", "9000\n"},
                                                     {"pods/a:b/memory.max", "5000\n"},
                                                     {"pods/a:b/cache/memory.max", "max\n"},
                                                     {"pods/other/memory.max", "1000\n"}}),
            5000U);
}

TEST(ControlGroupTest, FindsNoLimitWhereThereIsNone) {
  EXPECT_EQ(LimitOnHostWith("0::/a\n", {{"a/memory.max", "max\n"}}), std::nullopt);
  EXPECT_EQ(LimitOnHostWith("0::/../a\n", {{"memory.max", "4096\n"}}), std::nullopt);
  EXPECT_EQ(LimitOnHostWith("nonsense", {{"memory.max", "4096\n"}}), std::nullopt);
  EXPECT_EQ(ControlGroupMemoryLimit("/nonexistent"), std::nullopt);
}

TEST(ControlGroupTest, WarnsOnlyIfTheCacheAndItsOverheadDoNotFit) {
  EXPECT_EQ(MemoryLimitWarning(64 * kMiB, std::nullopt), std::nullopt);
  EXPECT_EQ(MemoryLimitWarning(64 * kMiB, 80 * kMiB), std::nullopt);
  EXPECT_THAT(MemoryLimitWarning(64 * kMiB, 79 * kMiB).value_or(""),
              testing::StartsWith("-m 64 and 16 MiB of overhead exceed the control group's memory "
                                  "limit of 79 MiB"));
}

}  // namespace
}  // namespace larder
