#include <chrono>
#include <cstdint>
#include <limits>

#include "tests/cache/cache_testing.h"

namespace larder {
namespace {

using std::chrono::milliseconds;
using std::chrono::seconds;

int64_t UnixSeconds(TestCache& cache) { return WholeSeconds(cache.clock().UnixTime()); }

TEST(CacheTimeTest, ATtlLastsAtMostItsLengthAndLessThanAQuarterSecondLess) {
  for (const int ttl : {1, 60, 30 * 86'400}) {
    for (const int phase : {0, 1, 125, 249, 250, 999}) {
      TestCache cache;
      cache.Advance(milliseconds(phase));
      cache.Set("k", "v", {.expiry = cache.Expiry(ttl)});
      EXPECT_EQ(SecondsLeft(cache.Peek("k")->expiry, cache.now()), ttl);
      cache.Advance(seconds(ttl) - milliseconds(250));
      ASSERT_TRUE(cache.Get("k")) << ttl << " s from " << phase << " ms";
      EXPECT_EQ(SecondsLeft(cache.Peek("k")->expiry, cache.now()), 1) << "0 would mean never";
      cache.Advance(milliseconds(250));
      EXPECT_FALSE(cache.Get("k")) << ttl << " s from " << phase << " ms";
    }
  }
}

TEST(CacheTimeTest, FarDatesLiveAndPastOnesAreDead) {
  const struct {
    int64_t time;
    bool lives;
  } cases[] = {
      {0, true},
      {2'208'988'800, true},  // The year 2040.
      {int64_t{1} << 32, true},
      {std::numeric_limits<int64_t>::max(), true},
      {30 * 86'400 + 1, false},  // A date in 1970.
      {1'799'999'999, false},
      {-1, false},
      {std::numeric_limits<int64_t>::min(), false},
  };
  for (const auto& test : cases) {
    TestCache cache;
    cache.Set("k", "v", {.expiry = cache.Expiry(test.time)});
    EXPECT_EQ(cache.Get("k").has_value(), test.lives) << test.time;
    cache.Advance(std::chrono::years(10));
    EXPECT_EQ(cache.Get("k").has_value(), test.lives) << test.time;
  }
}

TEST(CacheTimeTest, ADateIsGivenBackExactly) {
  TestCache cache;
  for (int i = 0; i < 100; ++i) {
    cache.Advance(milliseconds(37));
    cache.clock().StepWallClock(milliseconds(11));
    EXPECT_EQ(cache->timeline().ToUnixSeconds(cache.Expiry(2'208'988'800)), 2'208'988'800);
  }
}

TEST(CacheTimeTest, AStepOfTheWallClockChangesOnlyDatesGivenAfterIt) {
  for (const int step : {-86'400, 86'400}) {
    TestCache cache;
    cache.Set("relative", "v", {.expiry = cache.Expiry(100)});
    cache.Set("date before", "v", {.expiry = cache.Expiry(UnixSeconds(cache) + 100)});
    cache.clock().StepWallClock(seconds(step));
    cache.Set("date after", "v", {.expiry = cache.Expiry(UnixSeconds(cache) + 100)});

    for (const size_t left : {3, 0}) {
      cache.Advance(seconds(left > 0 ? 99 : 1));
      cache.Run(kTickLength);
      EXPECT_EQ(cache.ItemCount(), left) << step;
    }
  }
}

TEST(CacheTimeTest, AnExpiredItemIsMissingForEveryOperation) {
  TestCache cache;
  for (const char* key : {"get", "touch", "add", "append", "incr", "delete", "scan"}) {
    cache.Set(key, "1", {.expiry = cache.Expiry(1)});
  }
  cache.Advance(seconds(1));
  EXPECT_FALSE(cache.Get("get"));
  EXPECT_FALSE(cache.Get("touch", {.new_expiry = kNever}));
  EXPECT_EQ(cache.Set("append", "v", {.mode = StoreMode::kAppend}), WriteStatus::kNotFound);
  EXPECT_EQ(cache.Adjust("incr").status, WriteStatus::kNotFound);
  EXPECT_EQ(cache.Delete("delete"), WriteStatus::kNotFound);
  EXPECT_EQ(cache.Set("add", "v", {.mode = StoreMode::kAdd}), WriteStatus::kDone);
  EXPECT_THAT(cache.ScanKeys(), testing::ElementsAre("add"));
}

TEST(CacheTimeTest, AFlushSparesWhatIsStoredAfterItInTheSameTick) {
  TestCache cache;
  cache.Fill("before", 1000, 10);
  cache->FlushAt(cache.now());
  EXPECT_EQ(cache.Count(CacheCounter::kFlushed), 0) << "a flush visits no item";
  cache.Fill("after", 1000, 10);
  EXPECT_EQ(cache.Kept("before", 1000), 0);
  EXPECT_EQ(cache.Kept("after", 1000), 1000);
}

TEST(CacheTimeTest, ADelayedFlushTakesAllThatIsStoredUntilItIsDue) {
  TestCache cache;
  cache.Set("k0", "");
  cache->FlushAt(cache.Expiry(5));
  cache->FlushAt(cache.Expiry(10));
  EXPECT_EQ(cache->pending_flush(), cache.Expiry(10));
  cache.Advance(seconds(10) - kTickLength);
  cache.Set("k1", "");
  EXPECT_EQ(cache.Kept("k", 3), 2);
  cache.Advance(kTickLength);
  cache.Set("k2", "");
  EXPECT_THAT(cache.ScanKeys(), testing::ElementsAre("k2"));
  EXPECT_EQ(cache->pending_flush(), std::nullopt);
}

TEST(CacheTimeTest, ALaterDelayedFlushBringsNothingBack) {
  for (const int delay : {0, 5}) {
    TestCache cache;
    cache.Set("k", "v");
    cache->FlushAt(cache.now() + delay * kTicksPerSecond);
    cache.clock().Advance(seconds(delay));  // Nobody has noticed yet.
    cache->FlushAt(cache.Expiry(100));
    EXPECT_FALSE(cache.Get("k")) << delay;
  }
}

}  // namespace
}  // namespace larder
