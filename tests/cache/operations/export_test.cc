#include <chrono>
#include <map>
#include <string>
#include <tuple>
#include <vector>

#include "tests/cache/cache_testing.h"

namespace larder {
namespace {

void CopyItems(TestCache& from, TestCache& to) {
  from->Export([&](const ItemView& item) {
    const std::string value = ValueOf(item);
    const ItemAttributes attributes{.flags = item.flags,
                                    .expiry = item.expiry,
                                    .last_access = item.last_access,
                                    .cas = item.cas,
                                    .marks = item.marks,
                                    .fetched = item.fetched,
                                    .recent_hits = item.recent_hits,
                                    .proven = item.segment == Segment::kWarm};
    EXPECT_EQ(
        to.accessor().Restore(to.accessor().Hash(item.key), attributes, std::string_view{value}),
        WriteStatus::kDone);
    return true;
  });
}

auto ExportedItems(TestCache& cache) {
  std::map<std::string, std::tuple<std::string, uint32_t, Tick, Tick, uint64_t, ItemMarks, bool>>
      items;
  cache->Export([&](const ItemView& item) {
    items[std::string(item.key)] = {ValueOf(item), item.flags, item.expiry, item.last_access,
                                    item.cas,      item.marks, item.fetched};
    return true;
  });
  return items;
}

TEST(ExportTest, ARestoredItemIsAsItWas) {
  TestCache old({.evicts_items_without_ttl = false, .tuning = {.temporary_ttl = 60}});
  Dice dice(TestSeed());
  for (uint32_t i = 0; i < 300; ++i) {
    old.Set(KeyName("k", i), Noise(i, dice.ValueSize(100'000)),
            {.flags = i % 3,
             .expiry = old.Expiry(i % 4 * 50),
             .marks = {dice.OneIn(2), dice.OneIn(2), dice.OneIn(2)}});
    old.Advance(std::chrono::milliseconds(100));
    old.Get(KeyName("k", dice.Below(300)));
  }
  TestCache restored({.geometry = MemcachedGeometry(), .hash_seed = 99});
  CopyItems(old, restored);
  EXPECT_EQ(restored.Kept("k", 300), 300);
  EXPECT_TRUE(ExportedItems(restored) == ExportedItems(old));
  EXPECT_TRUE(PassesAudit(restored));
}

TEST(ExportTest, ASmallerCacheKeepsTheMostUseful) {
  TestCache old;
  old.Fill("read", 500, 700);
  for (size_t i = 0; i < 500; ++i) old.Get(KeyName("read", i));
  old.Fill("older", 4000, 2000);
  old.Fill("newer", 1000, 1000);
  for (const bool evicts : {true, false}) {
    TestCache smaller({.memory_limit = 4 * kMiB, .evicts = evicts});
    smaller.accessor().AllowEvictions();
    CopyItems(old, smaller);
    EXPECT_EQ(smaller.Kept("read", 500), 500);
    EXPECT_EQ(smaller.Kept("newer", 1000), 1000);
  }
}

TEST(ExportTest, ASmallerCacheKeepsTheMostUsefulOfTheProtected) {
  TestCache old({.evicts_items_without_ttl = false});
  old.Fill("read", 500, 700);
  for (size_t i = 0; i < 500; ++i) old.Get(KeyName("read", i));
  old.Fill("older", 4000, 2000);
  old.Fill("newer", 1000, 1000);
  TestCache smaller({.memory_limit = 4 * kMiB, .evicts_items_without_ttl = false});
  smaller.accessor().AllowEvictions();
  CopyItems(old, smaller);
  EXPECT_EQ(smaller.Kept("read", 500), 500);
  EXPECT_EQ(smaller.Kept("newer", 1000), 1000);
  EXPECT_TRUE(PassesAudit(smaller));
}

TEST(ExportTest, ASmallerCacheKeepsTheProtectedBeforeAllOthers) {
  TestCache old({.evicts_items_without_ttl = false, .tuning = {.temporary_ttl = 60}});
  old.Fill("protected", 2000, 1000);
  old.Fill("brief", 2000, 1000, {.expiry = old.Expiry(30)});
  old.Fill("read", 4000, 1000, {.expiry = old.Expiry(1000)});
  for (size_t i = 0; i < 4000; ++i) old.Get(KeyName("read", i));
  TestCache smaller({.memory_limit = 4 * kMiB,
                     .evicts_items_without_ttl = false,
                     .tuning = {.temporary_ttl = 60}});
  smaller.accessor().AllowEvictions();
  CopyItems(old, smaller);
  EXPECT_EQ(smaller.Kept("protected", 2000), 2000);
}

TEST(ExportTest, LeavesOutTheDeadAndStopsWhenAsked) {
  TestCache cache;
  cache.Fill("flushed", 10, 1);
  cache->FlushAt(cache.now());
  cache.Fill("expired", 10, 1, {.expiry = cache.Expiry(1)});
  cache.Fill("live", 10, 1);
  cache.Advance(std::chrono::seconds(1));
  std::vector<std::string> keys;
  cache->Export([&](const ItemView& item) {
    keys.emplace_back(item.key);
    return keys.size() < 2;
  });
  EXPECT_THAT(keys, testing::ElementsAre("live0", "live1"));
}

}  // namespace
}  // namespace larder
