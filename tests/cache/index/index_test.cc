#include <algorithm>
#include <chrono>
#include <set>
#include <string>

#include "cache/index/bucket.h"
#include "cache/item/chunk.h"
#include "tests/cache/cache_testing.h"

namespace larder {
namespace {

// Each kind of processor searches the tags in its own way.
TEST(IndexTest, ABucketFindsEachTagInEachUsedSlotAndNowhereElse) {
  for (unsigned tag = 0; tag <= UINT8_MAX; ++tag) {
    for (unsigned slots = 0; slots < 1U << Bucket::kSlots; slots += 1 + tag % 7) {
      Bucket bucket{};
      for (unsigned slot = 0; slot < Bucket::kSlots; ++slot) {
        bucket.set_tag(slot, (slots >> slot & 1) != 0 ? tag : tag ^ 1U << slot % 8);
      }
      const unsigned size = Bucket::kSlots - tag % 3;
      bucket.set_size(size);
      ASSERT_EQ(bucket.SlotsTagged(tag), slots % (1U << size)) << "tag " << tag;
      ASSERT_EQ(bucket.GuessSlotsTagged(tag), bucket.SlotsTagged(tag));
    }
  }
}

// No test can afford the 32 GiB that it takes to reach a link's top bits through the cache.
TEST(IndexTest, BucketsAndChunksKeepAllBitsOfTheirLinks) {
  const auto link_for = [](unsigned slot) { return (Link{15 - slot} << 32) + 0xFFFF'FF00 + slot; };
  Bucket bucket{};
  for (unsigned slot = 0; slot < Bucket::kSlots; ++slot) {
    bucket.set_link(slot, link_for(slot));
    bucket.set_tag(slot, 250 + slot % 3);
  }
  bucket.set_size(Bucket::kSlots - 1);
  for (unsigned slot = 0; slot < Bucket::kSlots; ++slot)
    EXPECT_EQ(bucket.link(slot), link_for(slot));
  EXPECT_EQ(bucket.SlotsTagged(250), 0b00'0100'1001);
  EXPECT_EQ(bucket.SlotsTagged(252), 0b01'0010'0100);

  Chunk chunk{};
  chunk.set_next(link_for(0));
  chunk.set_previous(link_for(5));
  EXPECT_EQ(chunk.next(), link_for(0));
  chunk.set_next(link_for(9));
  EXPECT_EQ(chunk.previous(), link_for(5));
}

TEST(IndexTest, GrowsInBoundedStepsAndLosesNoKeyMeanwhile) {
  constexpr size_t kKeys = 6000;
  TestCache cache({.hash_power = 12, .slots_per_growth_step = 512});
  cache.Fill("k", kKeys, 1);
  const size_t bytes_before = cache->Statistics().memory.index_bytes;
  size_t steps = 0;
  do {
    cache->StepMaintainer();
    ++steps;
    ASSERT_EQ(cache.Kept("k", kKeys), kKeys);
    ASSERT_TRUE(PassesAudit(cache));
  } while (cache->Statistics().index_growing);
  EXPECT_EQ(steps, 4096 / 512);
  EXPECT_EQ(cache->Statistics().hash_power, 13);
  EXPECT_GT(cache->Statistics().memory.index_bytes, bytes_before);
}

TEST(IndexTest, WritersGrowItWhenTheMaintainerFallsBehind) {
  TestCache cache({.hash_power = 12});
  EXPECT_EQ(cache.Fill("k", 50'000, 1), 50'000);
  EXPECT_GT(cache->Statistics().hash_power, 12);
  EXPECT_EQ(cache.Kept("k", 50'000), 50'000);
  EXPECT_TRUE(PassesAudit(cache));
}

TEST(IndexTest, AFixedIndexHoldsEveryKeyInLongerChains) {
  TestCache cache({.hash_power = 12, .index_grows = false});
  EXPECT_EQ(cache.Fill("k", 30'000, 1), 30'000);
  cache.Run();
  EXPECT_EQ(cache->Statistics().hash_power, 12);
  EXPECT_EQ(cache.Kept("k", 30'000), 30'000);
}

TEST(IndexTest, AFlushDuringGrowthTakesTheKeysOfBothTables) {
  TestCache cache({.hash_power = 12, .slots_per_growth_step = 2048});
  cache.Fill("old", 6000, 1);
  cache->StepMaintainer();
  ASSERT_TRUE(cache->Statistics().index_growing);
  cache->FlushAt(cache.now());
  cache.Fill("new", 100, 1);
  cache->StepMaintainer();
  EXPECT_EQ(cache.Kept("old", 6000), 0);
  EXPECT_EQ(cache.Kept("new", 100), 100);
}

// Leaves the index at four times its first size, with only the first `kept` keys.
void GrowAndThinOut(TestCache& cache, size_t kept) {
  cache.Fill("k", 12'000, 1);
  cache.Run();
  ASSERT_EQ(cache->Statistics().hash_power, 14);
  for (size_t i = kept; i < 12'000; ++i) cache.Delete(KeyName("k", i));
}

TEST(IndexTest, HalvesDownToItsFirstSizeAndCanGrowAgain) {
  TestCache cache({.hash_power = 12, .slots_per_growth_step = 2048});
  const size_t first_bytes = cache->Statistics().memory.index_bytes;
  for (int round = 0; round < 2; ++round) {
    GrowAndThinOut(cache, 500);
    while (cache->StepMaintainer() == Nanoseconds::zero()) {
      ASSERT_EQ(cache.Kept("k", 500), 500);
      ASSERT_TRUE(PassesAudit(cache));
    }
    EXPECT_EQ(cache->Statistics().hash_power, 12);
    EXPECT_EQ(cache->Statistics().memory.index_bytes, first_bytes);
  }
}

TEST(IndexTest, AFlushDuringHalvingBringsNoKeyBack) {
  TestCache cache({.hash_power = 12});
  GrowAndThinOut(cache, 2500);
  cache->StepMaintainer();
  cache->FlushAt(cache.now());
  cache.Fill("new", 500, 1);
  for (int step = 0; step < 100; ++step) cache->StepMaintainer();
  EXPECT_EQ(cache.Kept("k", 2500), 0);
  cache.Run(std::chrono::seconds(1));
  EXPECT_EQ(cache->Statistics().hash_power, 12);
  EXPECT_EQ(cache.Kept("new", 500), 500);
}

TEST(IndexTest, AScanMeetsEachKeyOnceWhileItHalves) {
  TestCache cache({.hash_power = 12});
  cache.Fill("k", 30'000, 1);
  cache.Run();
  for (size_t i = 1500; i < 30'000; ++i) cache.Delete(KeyName("k", i));
  std::set<std::string> met;
  size_t calls = 0;
  for (std::optional<uint64_t> cursor = 0; cursor; ++calls) {
    cursor = cache.accessor().Scan(*cursor, [&](const ItemView& item) {
      EXPECT_TRUE(met.emplace(item.key).second);
      return ScanVerdict::kKeep;
    });
    if (calls == 100) cache.Run();  // The cursor is then in the middle of a chain.
  }
  EXPECT_EQ(cache->Statistics().hash_power, 12);
  EXPECT_EQ(met.size(), 1500);
}

TEST(IndexTest, AScansCursorOutlivesSeveralDoublings) {
  TestCache cache({.hash_power = 12});
  cache.Fill("k", 2000, 1);
  std::set<std::string> met;
  size_t calls = 0;
  for (std::optional<uint64_t> cursor = 0; cursor; ++calls) {
    cursor = cache.accessor().Scan(*cursor, [&](const ItemView& item) {
      EXPECT_TRUE(met.emplace(item.key).second);
      return ScanVerdict::kKeep;
    });
    if (calls < 20) cache.Fill(KeyName("later", calls) + "-", 1000, 1);
    cache->StepMaintainer();
  }
  EXPECT_GE(cache->Statistics().hash_power, 14);
  EXPECT_EQ(std::ranges::count_if(met, [](const std::string& key) { return key[0] == 'k'; }), 2000);
}

}  // namespace
}  // namespace larder
