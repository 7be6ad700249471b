// The operations on one key, where the model test has no opinion or a worked example says more.

#include <string>

#include "tests/cache/cache_testing.h"

namespace larder {
namespace {

TEST(CacheOperationsTest, EachModeAsksForItsOwnPrecondition) {
  using enum WriteStatus;
  const struct {
    StoreMode mode;
    WriteStatus if_missing;
    WriteStatus if_present;
    const char* value;
    uint32_t flags;
  } cases[] = {
      {StoreMode::kSet, kDone, kDone, "new", 2},
      {StoreMode::kAdd, kDone, kAlreadyExists, "old", 1},
      {StoreMode::kReplace, kNotFound, kDone, "new", 2},
      {StoreMode::kAppend, kNotFound, kDone, "oldnew", 1},
      {StoreMode::kPrepend, kNotFound, kDone, "newold", 1},
  };
  for (const auto& test : cases) {
    TestCache cache;
    cache.Set("present", "old", {.flags = 1});
    EXPECT_EQ(cache.Set("missing", "new", {.mode = test.mode}), test.if_missing);
    EXPECT_EQ(cache.Set("present", "new", {.mode = test.mode, .flags = 2}), test.if_present);
    EXPECT_EQ(cache.Get("present"), test.value);
    EXPECT_EQ(cache.Peek("present")->flags, test.flags);
  }
}

TEST(CacheOperationsTest, TooLargeIsMemcachedsBoundary) {
  TestCache cache;
  const std::string most(1'048'516, 'v');
  EXPECT_EQ(cache.Set("k", most), WriteStatus::kDone);
  EXPECT_EQ(cache.Set("k", "v", {.mode = StoreMode::kAppend}), WriteStatus::kAlreadyExists);
  EXPECT_EQ(cache.Set("k", most + "v", {.mode = StoreMode::kReplace}), WriteStatus::kTooLarge);
  EXPECT_TRUE(cache.Get("k") == most);

  EXPECT_EQ(cache.Set("k", most, {.flags = 1}), WriteStatus::kTooLarge);
  EXPECT_EQ(cache.Get("k"), std::nullopt) << "a failed set leaves no outdated value";
  EXPECT_EQ(cache.Count(CacheCounter::kTooLarge), 2);
}

TEST(CacheOperationsTest, ArithmeticReadsAndWritesNumbersAsMemcachedDoes) {
  const struct {
    std::string before;
    ArithmeticOptions options;
    std::optional<std::string> after;  // Nothing if it is no number.
  } cases[] = {
      {"9", {}, "10"},
      {"10", {.decrements = true}, "9 "},
      {"5", {.decrements = true, .delta = 6}, "0"},
      {"18446744073709551615", {.delta = 2}, "1" + std::string(19, ' ')},
      {" 7 apples", {}, "8        "},
      {"18446744073709551616", {}, std::nullopt},
      {"-1", {}, std::nullopt},
      {"7up", {}, std::nullopt},
      {"", {}, std::nullopt},
      {std::string(20'000, '1'), {}, std::nullopt},
  };
  TestCache cache;
  for (const auto& test : cases) {
    cache.Set("n", test.before);
    EXPECT_EQ(cache.Adjust("n", test.options).status,
              test.after ? WriteStatus::kDone : WriteStatus::kNotNumeric);
    EXPECT_EQ(cache.Get("n"), test.after.value_or(test.before));
  }
}

TEST(CacheOperationsTest, GeneratedCasValuesStayAboveAFloor) {
  TestCache cache;
  cache.Set("k", "v");
  cache->RaiseCasFloor(5'000'000);
  const uint64_t cas = cache.Store("k", std::string_view("v")).cas;
  EXPECT_GT(cas, 5'000'000);
  cache->RaiseCasFloor(1);
  EXPECT_GT(cache.Store("k", std::string_view("v")).cas, cas);
}

// If it succeeded, clients that rely on it would lose updates without a sign.
TEST(CacheOperationsTest, WithoutCasValuesACompareAndSwapAlwaysFails) {
  TestCache cache({.keeps_cas = false});
  EXPECT_EQ(cache.Store("k", std::string_view("old")).cas, 0);
  EXPECT_EQ(cache.Set("k", "new", {.expected_cas = 0}), WriteStatus::kCasMismatch);
  EXPECT_EQ(cache.Set("k", "new", {.expected_cas = 1}), WriteStatus::kCasMismatch);
  EXPECT_EQ(cache.Get("k"), "old");
}

TEST(CacheOperationsTest, OnlyAUseMarksAnItemAsFetched) {
  TestCache cache;
  cache.Set("k", "v");
  const Tick stored = cache.now();
  cache.Advance(std::chrono::seconds(5));
  cache.Get("k", {.counts_as_use = false});
  EXPECT_FALSE(cache.Peek("k")->fetched);
  EXPECT_EQ(cache.Peek("k")->last_access, stored);
  cache.Get("k");
  EXPECT_TRUE(cache.Peek("k")->fetched);
  EXPECT_EQ(cache.Peek("k")->last_access, cache.now());
  cache.Set("k", "w");
  EXPECT_FALSE(cache.Peek("k")->fetched);
}

TEST(CacheOperationsTest, CountsEachCommandAndEachDepartureOnce) {
  TestCache cache;
  const uint64_t cas = cache.Store("n", std::string_view("5")).cas;
  cache.Set("n", "6", {.expected_cas = cas});
  cache.Set("n", "7", {.expected_cas = cas});
  cache.Set("none", "7", {.expected_cas = cas});
  for (const char* key : {"n", "none"}) {
    cache.Get(key);
    cache.Get(key, {.new_expiry = kNever});
    cache.Adjust(key);
    cache.Adjust(key, {.decrements = true});
    cache.Delete(key);
  }
  cache.Set("brief", "v", {.expiry = cache.Expiry(1)});
  cache.Set("lasting", "v");
  cache.Advance(std::chrono::seconds(1));
  cache.Get("brief");
  cache->FlushAt(cache.now());
  cache.Get("lasting");
  cache.Run();

  using enum CacheCounter;
  for (const CacheCounter once :
       {kHitsToHot, kGetExpired, kGetFlushed, kTouchHits, kTouchMisses, kCasHits, kCasMisses,
        kCasMismatches, kDeleteHits, kDeleteMisses, kIncrementHits, kIncrementMisses,
        kDecrementHits, kDecrementMisses, kExpired, kDeleted, kReplaced, kFlushed}) {
    EXPECT_EQ(cache.Count(once), 1) << "counter " << static_cast<int>(once);
  }
  EXPECT_EQ(cache.Count(kGetMisses), 3);
  EXPECT_EQ(cache.Count(kOtherStores), 3);
  EXPECT_EQ(cache.Count(kArrived), 4);
  EXPECT_EQ(cache.Count(kEvicted), 0);
}

TEST(CacheOperationsTest, AResetClearsCountersButNotWhatIsHeld) {
  TestCache cache({.tracks_sizes = true});
  {
    Accessor passing(*cache);
    passing.Store(passing.Hash("a"), {}, std::string_view("1234"));
  }
  cache.Set("b", std::string(100, 'v'));
  EXPECT_EQ(cache.Count(CacheCounter::kArrived), 2);

  cache->ResetCounters();
  EXPECT_EQ(cache.Count(CacheCounter::kArrived), 0);
  EXPECT_EQ(cache->Statistics().total.item_bytes, (32 + 1 + 4) + (32 + 1 + 100));
  EXPECT_EQ(cache->SizeHistogram(), (std::map<size_t, size_t>{{64, 1}, {160, 1}}));
  cache.Delete("a");
  EXPECT_EQ(cache->SizeHistogram(), (std::map<size_t, size_t>{{160, 1}}));
  EXPECT_TRUE(PassesAudit(cache));
}

TEST(OperationsTest, AGlanceTellsPresentKeysFromMostAbsentOnes) {
  constexpr size_t kKeys = 5000;
  TestCache cache({.hash_power = 12});  // So that many lie in overflow buckets.
  cache.Fill("present", kKeys, 1);
  size_t in_overflow = 0;
  size_t mistaken = 0;
  for (size_t i = 0; i < kKeys; ++i) {
    const Glance glance = cache.Prefetched(KeyName("present", i)).glance;
    ASSERT_TRUE(SeemsPresent(glance)) << i;
    if (glance == Glance::kInOverflow) ++in_overflow;
    if (cache.Prefetched(KeyName("absent", i)).glance != Glance::kAbsent) ++mistaken;
  }
  EXPECT_GT(in_overflow, 0);
  EXPECT_LT(mistaken, kKeys / 10);
}

}  // namespace
}  // namespace larder
