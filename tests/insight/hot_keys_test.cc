#include <gtest/gtest.h>

#include <iterator>
#include <string>
#include <thread>
#include <vector>

#include "larder/base/escape.h"
#include "larder/base/key_value.h"
#include "tests/insight/simulated_server.h"

namespace larder {
namespace {

class HotKeysTest : public testing::Test, protected SimulatedServer {
 protected:
  void Get(std::string_view key, int times, int per_second = 1000) {
    for (int i = 0; i < times; ++i) {
      Tick(per_second);
      probe.OnRead(key, HashOfKeyNumber(std::hash<std::string_view>()(key)), true, 100);
    }
  }

  // Every hundredth request is for `hot_key`, if there is one, and no other key comes twice.
  void RunCrowd(int seconds, int per_second, std::string_view hot_key = "") {
    for (int round = 0; round < seconds * per_second / 100; ++round) {
      for (int i = 0; i < 99; ++i)
        probe.OnRead("stranger", HashOfKeyNumber(++strangers_), false, 0);
      if (!hot_key.empty()) probe.OnRead(hot_key, HashOfKeyNumber(0), true, 100);
      Tick(per_second / 100);
    }
  }

  uint64_t strangers_ = 0;
};

TEST_F(HotKeysTest, RanksKeysByRequestsOfEveryKind) {
  EXPECT_TRUE(insight.HotKeys().empty());
  Get("read", 2);
  probe.OnWrite("mixed", 1, 30, 0);
  probe.OnTouch("mixed", 1, 10);
  probe.OnDelete("mixed", 1);
  const StatList stats = insight.HotKeys();
  EXPECT_EQ(TextIn(stats, "1:key"), "mixed");
  EXPECT_EQ(NumberIn(stats, "1:ops_per_sec"), 3);
  EXPECT_EQ(NumberIn(stats, "1:bytes_per_sec"), 30);
  EXPECT_EQ(TextIn(stats, "2:key"), "read");
  EXPECT_EQ(stats.Find("3:key"), nullptr);
}

TEST_F(HotKeysTest, RatesAreRightFromTheFirstSecondsAfterAnIdleSpell) {
  clock.Advance(std::chrono::hours(1));
  for (const int seconds : {2, 100}) {
    Get("jam", seconds * 500, 500);
    EXPECT_NEAR(NumberIn(insight.HotKeys(), "1:ops_per_sec"), 500, 10);
    EXPECT_NEAR(NumberIn(insight.HotKeys(), "1:bytes_per_sec"), 50'000, 1000);
  }
}

TEST_F(HotKeysTest, FindsOnePercentOfAnyLoadWithinSeconds) {
  for (const int per_second : {1000, 100'000, 5'000'000}) {
    insight.Reset();
    RunCrowd(2, per_second, "jam");
    const StatList stats = insight.HotKeys();
    EXPECT_EQ(TextIn(stats, "1:key"), "jam") << per_second;
    EXPECT_NEAR(NumberIn(stats, "1:ops_per_sec") / per_second, 0.01, 0.004) << per_second;
  }
}

TEST_F(HotKeysTest, FindsANewcomerInAnOldCrowd) {
  RunCrowd(60, 10'000);
  RunCrowd(2, 10'000, "jam");
  const StatList stats = insight.HotKeys();
  EXPECT_EQ(TextIn(stats, "1:key"), "jam");
  EXPECT_EQ(stats.Find("2:key"), nullptr) << "a key that was sampled once is not hot";
}

TEST_F(HotKeysTest, ListsAHundredKeysAtMost) {
  for (int key = 0; key < 200; ++key) Get(std::to_string(key), 2);
  const StatList stats = insight.HotKeys();
  EXPECT_EQ(std::distance(stats.begin(), stats.end()), 3 * 100);
}

TEST_F(HotKeysTest, OldTrafficFadesAndIsForgottenAfterAMinute) {
  Get("old", 400);
  clock.Advance(std::chrono::seconds(45));
  Get("new", 100);
  EXPECT_EQ(TextIn(insight.HotKeys(), "2:key"), "old");
  clock.Advance(std::chrono::seconds(20));
  EXPECT_EQ(TextIn(insight.HotKeys(), "1:key"), "new");
  EXPECT_EQ(insight.HotKeys().Find("2:key"), nullptr);
}

TEST_F(HotKeysTest, AnyKeyIsOneWordThatDecodesToIt) {
  std::string longest;
  for (size_t byte = 0; byte < kMaxKeySize; ++byte) longest += static_cast<char>(byte);
  Get("user:1/<b>", 3);
  Get("a b\r\n%\xff", 2);
  Get(longest, 1);
  const StatList stats = insight.HotKeys();
  EXPECT_EQ(TextIn(stats, "1:key"), "user:1/<b>");
  EXPECT_EQ(TextIn(stats, "2:key"), "a%20b%0D%0A%25%FF");
  EXPECT_EQ(UriDecode(TextIn(stats, "3:key")), longest);
}

TEST_F(HotKeysTest, WorkersAndAReaderShareOneTable) {
  const auto work = [this] {
    TrafficProbe own_probe(insight);
    for (uint64_t i = 0; i < 50'000; ++i) {
      Tick(100'000);
      own_probe.OnRead("jam", HashOfKeyNumber(0), true, 100);
      own_probe.OnWrite("other", HashOfKeyNumber(i), 100, 1);
      if (own_probe.ShouldTime()) own_probe.RecordLatency(LatencyKind::kGet, Nanoseconds(1), 1);
      if (i % 1000 == 0) insight.HotKeys();
    }
  };
  std::vector<std::jthread> workers(3);
  for (std::jthread& worker : workers) worker = std::jthread(work);
  workers.clear();
  EXPECT_EQ(TextIn(insight.HotKeys(), "1:key"), "jam");
}

}  // namespace
}  // namespace larder
