// Which items stay when memory runs short.

#include <chrono>
#include <functional>
#include <new>
#include <string>
#include <utility>
#include <vector>

#include "tests/cache/cache_testing.h"

namespace larder {
namespace {

// About 3,600 of these values fill the cache.
constexpr size_t kTightLimit = 4 * kMiB;
constexpr size_t kKilobyteValue = 1000;

void ReadAll(TestCache& cache, std::string_view prefix, size_t count) {
  for (size_t i = 0; i < count; ++i) cache.Get(KeyName(prefix, i));
}

// Asks for each key in vain, and then stores it.
void Refill(TestCache& cache, std::string_view prefix, size_t count, size_t size) {
  for (size_t i = 0; i < count; ++i) {
    ASSERT_FALSE(cache.Get(KeyName(prefix, i)));
    ASSERT_EQ(cache.Set(KeyName(prefix, i), Noise(i, size)), WriteStatus::kDone);
  }
}

size_t ItemsIn(TestCache& cache, Segment segment) {
  size_t items = 0;
  for (const ClassStatistics& of_class : cache->Statistics().classes) {
    items += of_class[segment].items;
  }
  return items;
}

TEST(EvictionTest, AnOriginalEntersHotAndARefillCold) {
  TestCache cache;
  for (const char* key : {"refill", "slow refill"}) cache.Get(key);
  for (const char* key : {"original", "refill"}) cache.Set(key, "v");
  EXPECT_EQ(cache.Peek("original")->segment, Segment::kHot);
  EXPECT_EQ(cache.Peek("refill")->segment, Segment::kCold);

  cache.Advance(std::chrono::minutes(1));
  cache.Set("slow refill", "v");
  EXPECT_EQ(cache.Peek("slow refill")->segment, Segment::kHot) << "the miss was too long ago";
}

TEST(EvictionTest, ARewriteMakesAnOriginalUnlessTheClientWasToldToRecache) {
  TestCache cache;
  for (const size_t new_size : {1, 500, 50'000}) {
    for (const bool told : {false, true}) {
      const std::string key = KeyName(told ? "told" : "rewritten", new_size);
      cache.Get(key);
      cache.Set(key, "v", {.marks = {.win_sent = told}});
      cache.Set(key, Noise(0, new_size));
      EXPECT_EQ(cache.Peek(key)->segment, told ? Segment::kCold : Segment::kHot) << key;
    }
  }
}

TEST(EvictionTest, EveryKindOfUseKeepsAnItem) {
  const std::vector<std::pair<std::string, std::function<void(TestCache&)>>> uses = {
      {"get", [](TestCache& cache) { cache.Get("key"); }},
      {"plain get", [](TestCache& cache) { cache.accessor().Get(cache.accessor().Hash("key")); }},
      {"touch", [](TestCache& cache) { cache.Get("key", {.new_expiry = kNever}); }},
      {"incr", [](TestCache& cache) { cache.Adjust("key"); }},
      {"append", [](TestCache& cache) { cache.Set("key", "1", {.mode = StoreMode::kAppend}); }},
      {"add", [](TestCache& cache) { cache.Set("key", "1", {.mode = StoreMode::kAdd}); }},
      {"none", [](TestCache& /*cache*/) {}}};
  for (const auto& [name, use] : uses) {
    TestCache cache({.memory_limit = 2 * kMiB});
    cache.Set("key", "1" + std::string(209, ' '));
    const ClassId class_id = cache.Peek("key")->class_id;
    use(cache);
    cache.Fill("k", 10'000, 209);
    ASSERT_EQ(cache.Peek("k9999")->class_id, class_id);
    EXPECT_EQ(cache.Peek("key").has_value(), name != "none") << name;
  }
}

TEST(EvictionTest, ABulkLoadOfTenTimesTheMemoryLeavesAThirdToWhatWasRead) {
  for (const size_t loaded_size : {kKilobyteValue, size_t{3000}, size_t{50'000}}) {
    TestCache cache({.memory_limit = kTightLimit});
    cache.Fill("useful", 1100, kKilobyteValue);
    ReadAll(cache, "useful", 1100);
    const size_t loaded = 10 * kTightLimit / loaded_size;
    EXPECT_EQ(cache.Fill("load", loaded, loaded_size), loaded);
    EXPECT_EQ(cache.Kept("useful", 1100), 1100) << loaded_size;
  }
}

TEST(EvictionTest, AScanOfTenTimesTheMemoryLeavesWhatWasRead) {
  for (const size_t scanned_size : {kKilobyteValue, size_t{3000}, size_t{50'000}}) {
    TestCache cache({.memory_limit = kTightLimit});
    cache.Fill("useful", 1500, kKilobyteValue);
    ReadAll(cache, "useful", 1500);
    Refill(cache, "scan", 10 * kTightLimit / scanned_size, scanned_size);
    EXPECT_EQ(cache.Kept("useful", 1500), 1500) << scanned_size;
  }
}

TEST(EvictionTest, AKeyThatIsRefilledSoonAfterItsEvictionGoesToWarm) {
  TestCache cache({.memory_limit = kTightLimit});
  cache.Fill("k", 5000, kKilobyteValue);
  const size_t evicted = cache.Count(CacheCounter::kEvicted);
  ASSERT_EQ(cache.Kept("k", evicted), 0) << "the oldest go first";
  const std::string key = KeyName("k", evicted - 1);
  cache.Get(key);
  cache.Set(key, "v");
  EXPECT_EQ(cache.Peek(key)->segment, Segment::kWarm);
}

TEST(EvictionTest, AFewOriginalsInAClassOfTheirOwnStay) {
  TestCache cache({.memory_limit = kTightLimit});
  cache.Fill("lock", 1000, 1);
  cache.Fill("written", 20'000, kKilobyteValue);
  Refill(cache, "page", 20'000, kKilobyteValue);
  EXPECT_EQ(cache.Kept("lock", 1000), 1000);
}

TEST(EvictionTest, AnIdleClassLooksNoYoungerWhenStampsWrap) {
  // Each round adds about half a fill to the clock, without evicting anything.
  for (const int rounds : {16, 18, 20, 22}) {
    TestCache cache({.memory_limit = kTightLimit});
    cache.Fill("idle", 250, 3000);
    for (int round = 0; round < rounds; ++round) {
      cache.Fill("brief", 500, 5000);
      for (size_t i = 0; i < 500; ++i) cache.Delete(KeyName("brief", i));
    }
    ASSERT_EQ(cache.Count(CacheCounter::kEvicted), 0);
    cache.Fill("new", 3100, kKilobyteValue);
    EXPECT_EQ(cache.Kept("new", 3100), 3100) << rounds;
  }
}

TEST(EvictionTest, AStoreThatNeedsNoRoomEvictsNothing) {
  TestCache cache({.memory_limit = kTightLimit});
  cache.Fill("k", 5000, kKilobyteValue);
  const size_t evicted = cache.Count(CacheCounter::kEvicted);
  const std::string value(kKilobyteValue, 'v');
  const std::string present = KeyName("k", 4999);
  EXPECT_EQ(cache.Set(present, value), WriteStatus::kDone);
  EXPECT_EQ(cache.Set(present, value, {.mode = StoreMode::kAdd}), WriteStatus::kAlreadyExists);
  EXPECT_EQ(cache.Set("missing", value, {.mode = StoreMode::kReplace}), WriteStatus::kNotFound);
  EXPECT_EQ(cache.Set("missing", value, {.mode = StoreMode::kAppend}), WriteStatus::kNotFound);
  EXPECT_EQ(cache.Set("missing", value, {.expected_cas = 1}), WriteStatus::kNotFound);
  EXPECT_EQ(cache.Count(CacheCounter::kEvicted), evicted);

  EXPECT_EQ(cache.Set("missing", value), WriteStatus::kDone);
  EXPECT_EQ(cache.Count(CacheCounter::kEvicted), evicted + 1);
}

TEST(EvictionTest, ANewWorkingSetReplacesOneThatIsNoLongerRead) {
  TestCache cache({.memory_limit = kTightLimit});
  for (const auto& [prefix, size] : {std::pair("first", 1000), std::pair("second", 900)}) {
    for (size_t turn = 0; turn < 5 * 2800; ++turn) {
      const size_t i = turn % 2800;
      if (!cache.Get(KeyName(prefix, i))) cache.Set(KeyName(prefix, i), Noise(i, size));
    }
    EXPECT_GT(cache.Kept(prefix, 2800), 2700) << prefix;
  }
}

TEST(EvictionTest, ExplicitSharesAreObeyed) {
  TestCache cache({.tuning = {.hot_percent = 10, .warm_percent = 30}});
  cache.Fill("key", 1000, kKilobyteValue);
  cache.Run();
  EXPECT_EQ(ItemsIn(cache, Segment::kHot), 100);
  ReadAll(cache, "key", 1000);
  cache.Run(std::chrono::seconds(1));
  EXPECT_EQ(ItemsIn(cache, Segment::kWarm), 300);
}

TEST(EvictionTest, AnAgeFactorDemotesWhatIsIdleForLongerThanCold) {
  TestCache cache;
  cache.Fill("key", 100, kKilobyteValue);
  cache.Run(std::chrono::seconds(10));
  EXPECT_GT(ItemsIn(cache, Segment::kHot), 0);
  cache->tuning().hot_age_factor = 0.2;
  cache.Run();
  EXPECT_EQ(ItemsIn(cache, Segment::kHot), 0);
}

TEST(EvictionTest, AFlatListBumpsAnItemAtMostOnceAMinute) {
  TestCache cache({.memory_limit = kTightLimit, .tuning = {.segmented = false}});
  cache.Fill("k", 3000, kKilobyteValue);
  EXPECT_EQ(ItemsIn(cache, Segment::kCold), 3000);
  cache.Advance(std::chrono::seconds(59));
  cache.Get("k0");
  cache.Advance(std::chrono::seconds(1));
  cache.Get("k1");
  cache.Fill("l", 2000, kKilobyteValue);
  EXPECT_FALSE(cache.Peek("k0"));
  EXPECT_TRUE(cache.Peek("k1"));
}

TEST(EvictionTest, SwitchingToFlatGathersTheSegmentsInCold) {
  TestCache cache;
  Refill(cache, "k", 50, 10);
  cache.Fill("l", 50, 10);
  ReadAll(cache, "k", 25);
  cache.Run();
  ASSERT_GT(ItemsIn(cache, Segment::kWarm), 0);
  cache->tuning().segmented = false;
  cache.Run();
  EXPECT_EQ(ItemsIn(cache, Segment::kCold), 100);
}

TEST(EvictionTest, TemporaryItemsAreEvictedOnlyToSpareARefusal) {
  TestCache cache({.memory_limit = kTightLimit, .tuning = {.temporary_ttl = 60}});
  cache.Fill("brief", 1000, kKilobyteValue, {.expiry = cache.Expiry(60)});
  ReadAll(cache, "brief", 500);
  cache.Fill("longer", 8000, kKilobyteValue, {.expiry = cache.Expiry(61)});
  cache.Run();
  EXPECT_EQ(ItemsIn(cache, Segment::kTemp), 1000);
  EXPECT_EQ(cache.Kept("brief", 1000), 1000);

  cache.Get("brief0", {.new_expiry = kNever});
  EXPECT_NE(cache.Peek("brief0")->segment, Segment::kTemp);
  EXPECT_EQ(cache.Fill("more", 8000, kKilobyteValue, {.expiry = cache.Expiry(5)}), 8000);
}

TEST(EvictionTest, ItemsWithoutATtlCanBeKeptForGood) {
  TestCache cache({.memory_limit = kTightLimit, .evicts_items_without_ttl = false});
  const StoreOptions mortal{.expiry = cache.Expiry(3600)};
  cache.Fill("kept", 1000, kKilobyteValue);
  cache.Fill("made lasting", 10, kKilobyteValue, mortal);
  cache.Fill("made mortal", 10, kKilobyteValue);
  for (size_t i = 0; i < 10; ++i) {
    cache.Get(KeyName("made lasting", i), {.new_expiry = kNever});
    cache.Get(KeyName("made mortal", i), {.new_expiry = mortal.expiry});
  }
  EXPECT_EQ(cache.Fill("mortal", 8000, kKilobyteValue, mortal), 8000);

  const size_t stored = cache.Fill("more", 4000, kKilobyteValue);
  EXPECT_LT(stored, 4000);
  EXPECT_EQ(cache.Kept("kept", 1000) + cache.Kept("made lasting", 10), 1010);
  EXPECT_EQ(cache.ItemCount(), stored + 1010);
  EXPECT_EQ(ItemsIn(cache, Segment::kNoExpiry), stored + 1010);
}

TEST(EvictionTest, CountsWhatKindOfItemWasEvicted) {
  TestCache cache({.memory_limit = kTightLimit});
  cache.Fill("mortal", 100, kKilobyteValue, {.expiry = cache.Expiry(3600)});
  cache.Fill("k", 3000, kKilobyteValue);
  cache.Advance(std::chrono::seconds(7));
  cache.Fill("l", 2000, kKilobyteValue);
  const CacheStatistics statistics = cache->Statistics();
  const ClassStatistics& of_class = statistics.classes[cache.Peek("l0")->class_id];
  EXPECT_EQ(of_class.counters[CacheCounter::kEvicted], 5100 - of_class.items);
  EXPECT_EQ(of_class.counters[CacheCounter::kEvictedUnfetched], 5100 - of_class.items);
  EXPECT_EQ(of_class.counters[CacheCounter::kEvictedWithTtl], 100);
  EXPECT_EQ(of_class.last_evicted_idle_seconds, 7);
}

TEST(EvictionTest, AnObserverThatFailsToAllocateLeavesTheCacheSound) {
  struct Failing : EvictionObserver {
    bool WantsEvictions() const override { return wants; }
    void OnEvicted(const ItemView& /*item*/, Tick /*now*/) override { throw std::bad_alloc(); }
    bool wants = true;
  } observer;
  TestCache cache({.memory_limit = kTightLimit}, &observer);
  EXPECT_THROW(cache.Fill("k", 100, 100'000), std::bad_alloc);
  ASSERT_TRUE(PassesAudit(cache));
  observer.wants = false;
  EXPECT_EQ(cache.Fill("k", 100, 100'000), 100);
}

}  // namespace
}  // namespace larder
