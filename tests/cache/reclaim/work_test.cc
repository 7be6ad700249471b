// No one request does much more work than it asked for.

#include <algorithm>
#include <chrono>
#include <set>
#include <string>

#include "tests/cache/cache_testing.h"

namespace larder {
namespace {

template <typename Operation>
uint64_t WorkOf(TestCache& cache, const Operation& operation) {
  const uint64_t before = cache.accessor().work();
  operation();
  return cache.accessor().work() - before;
}

TEST(WorkTest, AnAppendCountsWhatItCopies) {
  TestCache cache;
  cache.Set("log", Noise(0, 900 * kKiB));
  EXPECT_GE(WorkOf(cache, [&] { cache.Set("log", "line", {.mode = StoreMode::kAppend}); }), 900);
}

TEST(WorkTest, AStorePassesOverABoundedNumberOfItemsThatWereRead) {
  TestCache cache({.memory_limit = 4 * kMiB});
  cache.Fill("k", 70'000, 20);
  for (size_t i = 0; i < 70'000; ++i) cache.Get(KeyName("k", i));
  uint64_t most = 0;
  for (size_t i = 0; i < 1000; ++i) {
    most = std::max(most, WorkOf(cache, [&] { cache.Set(KeyName("new", i), Noise(i, 20)); }));
  }
  EXPECT_GT(most, 1000);
  EXPECT_LT(most, 6000);
}

TEST(WorkTest, AStoreSweepsAPartOfALargePage) {
  TestCache cache({.memory_limit = 4 * kMiB, .geometry = MemcachedGeometry()});
  cache.Fill("k", 40'000, 1, {.expiry = cache.Expiry(1)});
  cache.Advance(std::chrono::seconds(1));
  const uint64_t evicted = cache.Count(CacheCounter::kEvicted);
  cache.Set("new", "v");
  EXPECT_GT(cache.Count(CacheCounter::kExpired), 0);
  EXPECT_LE(cache.Count(CacheCounter::kExpired), 512);

  cache.Fill("more", 25'000, 1);
  EXPECT_EQ(cache.Count(CacheCounter::kEvicted), evicted) << "later stores sweep the rest";
  EXPECT_TRUE(PassesAudit(cache));
}

TEST(WorkTest, AnExpiredValueCostsAFullCacheNoMoreThanADelete) {
  TestCache cache({.memory_limit = 4 * kMiB});
  cache.Fill("k", 5000, 1000);
  const uint64_t evicted = cache.Count(CacheCounter::kEvicted);
  const StoreOptions expired{.expiry = cache.Expiry(-1)};
  EXPECT_EQ(WorkOf(cache, [&] { EXPECT_EQ(cache.Fill("gone", 100, 1000, expired), 100); }), 0);
  EXPECT_EQ(cache.Count(CacheCounter::kEvicted), evicted);

  EXPECT_EQ(cache.Set("k4999", "v", {.mode = StoreMode::kAdd, .expiry = expired.expiry}),
            WriteStatus::kAlreadyExists);
  EXPECT_EQ(cache.Set("k4999", "v", {.mode = StoreMode::kAppend, .expiry = expired.expiry}),
            WriteStatus::kDone);
  EXPECT_TRUE(cache.Get("k4999"));
  EXPECT_EQ(cache.Set("k4999", "v", expired), WriteStatus::kDone);
  EXPECT_FALSE(cache.Get("k4999"));
  EXPECT_TRUE(PassesAudit(cache));
}

TEST(WorkTest, ListingAClassTakesStepsInProportionToItsItems) {
  TestCache cache;
  cache.Fill("many", 30'000, 10);
  cache.Fill("few", 100, 1000);
  cache.Set("few, expired", Noise(0, 990), {.expiry = cache.Expiry(-1)});
  std::set<std::string> keys;
  size_t steps = 0;
  const ClassId class_id = cache.Peek("few0")->class_id;
  for (std::optional<uint64_t> cursor = 0; cursor; ++steps) {
    cursor = cache.accessor().ScanClass(class_id, *cursor, [&](const ItemView& item) {
      EXPECT_TRUE(keys.emplace(item.key).second);
      return ScanVerdict::kKeep;
    });
  }
  EXPECT_EQ(keys.size(), 100);
  EXPECT_LT(steps, 10);
}

}  // namespace

}  // namespace larder
