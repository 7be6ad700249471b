// Pages follow demand, and the limit holds.

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <string>
#include <vector>

#include "cache/core/slabs.h"
#include "tests/cache/cache_testing.h"

namespace larder {
namespace {

struct NamedGeometry {
  const char* name;
  std::optional<Geometry> geometry;
};

void PrintTo(const NamedGeometry& geometry, std::ostream* out) { *out << geometry.name; }

class CacheMemoryTest : public testing::TestWithParam<NamedGeometry> {
 protected:
  static CacheConfig Config() {
    return {.memory_limit = 32 * kMiB, .geometry = GetParam().geometry};
  }
};

size_t BytesInUse(TestCache& cache) {
  const MemoryStatistics memory = cache->Statistics().memory;
  return memory.class_pages_bytes + memory.free_pages_bytes + memory.index_bytes +
         memory.history_bytes + memory.page_table_bytes;
}

size_t ResidentBytes(const Slabs& slabs, size_t range) {
  const auto page_size = static_cast<size_t>(sysconf(_SC_PAGESIZE));
  size_t bytes = 0;
  // A page at a time, since qemu-user refuses a range that has an inaccessible one.
  for (size_t offset = 0; offset < range; offset += page_size) {
    unsigned char resident = 0;
    mincore(slabs.arena().PageStart(0) + offset, page_size, &resident);
    if ((resident & 1) != 0) bytes += page_size;
  }
  return bytes;
}

TEST_P(CacheMemoryTest, ANewSizeGetsItsShareAtOnce) {
  TestCache cache(Config());
  cache.Fill("small", 40'000, 1000);
  EXPECT_EQ(cache.Fill("large", 200, 100'000), 200);
  EXPECT_GE(cache.Kept("large", 200), 150);
  EXPECT_TRUE(PassesAudit(cache));
}

TEST_P(CacheMemoryTest, NothingIsEvictedWhileDeadMemoryCouldServe) {
  constexpr size_t kItems = 24'000;  // They leave less room than the next ones need.
  // Every fourth item stays, so that no page becomes empty by itself.
  const auto for_most = [](const auto& action) {
    for (size_t i = 0; i < kItems; ++i) {
      if (i % 4 != 0) action(KeyName("old", i));
    }
  };
  for (const std::string_view death : {"deleted", "expired", "flushed"}) {
    TestCache cache(Config());
    cache.Fill("old", kItems, 1000);
    if (death == "deleted") for_most([&](const std::string& key) { cache.Delete(key); });
    if (death == "expired") {
      for_most([&](const std::string& key) { cache.Get(key, {.new_expiry = cache.Expiry(1)}); });
    }
    if (death == "flushed") cache->FlushAt(cache.now());
    cache.Advance(std::chrono::seconds(1));

    cache.Fill("new", 3500, 5000);
    EXPECT_EQ(cache.Count(CacheCounter::kEvicted), 0) << death;
    EXPECT_EQ(cache.Kept("new", 3500), 3500) << death;
    EXPECT_EQ(cache.Kept("old", kItems), death == "flushed" ? 0 : kItems / 4);
    EXPECT_TRUE(PassesAudit(cache));
  }
}

TEST_P(CacheMemoryTest, APinnedPageDoesNotKeepTheOthersFromBeingPacked) {
  TestCache cache(Config());
  const size_t size = 8150;  // The least that can be pinned, so that items share a page.
  cache.Fill("scattered-----", 3000, size);
  std::vector<PinnedValue> pins;
  for (size_t i = 0; i < 3000; ++i) {
    const std::string key = KeyName("scattered-----", i);
    if (i % 4 != 0) {
      cache.Delete(key);
    } else if (i < 8 || i >= 2992) {
      pins.push_back(cache.Pin(key));
    }
  }
  cache.Fill("new", 3500, 5000);
  EXPECT_EQ(cache.Count(CacheCounter::kEvicted), 0);
}

TEST_P(CacheMemoryTest, HalfReceivedValuesAreAllStoredInAFullCache) {
  TestCache cache(Config());
  cache.Fill("small", 40'000, 1000);
  std::vector<std::unique_ptr<IncomingValue>> uploads;
  for (size_t i = 0; i < 4; ++i) {
    uploads.push_back(cache.Receive(KeyName("large", i), 400'000));
    uploads[i]->Append(Noise(i, 200'000));
  }
  for (size_t i = 0; i < 4; ++i) {
    uploads[i]->Append(Noise(i, 400'000).substr(200'000));
    EXPECT_EQ(cache.Store(KeyName("large", i), *uploads[i]).status, WriteStatus::kDone);
  }
  EXPECT_EQ(cache.Kept("large", 4), 4);
  EXPECT_FALSE(cache->starved());
}

TEST_P(CacheMemoryTest, WithoutEvictionsAFullCacheRefusesUntilMemoryIsFreed) {
  CacheConfig config = Config();
  config.evicts = false;
  TestCache cache(config);
  const size_t stored = cache.Fill("k", 9000, 4000, {.expiry = cache.Expiry(1)});
  EXPECT_EQ(cache.Count(CacheCounter::kNoMemory), 9000 - stored);
  EXPECT_EQ(cache.Set("k0", Noise(0, 900'000), {.mode = StoreMode::kReplace}),
            WriteStatus::kNoMemory);
  cache->SetMemoryLimit(16 * kMiB);
  cache.Run();
  EXPECT_EQ(cache.Kept("k", 9000), stored);

  EXPECT_EQ(cache.Set("k0", Noise(0, 900'000)), WriteStatus::kNoMemory);
  EXPECT_FALSE(cache.Get("k0")) << "a failed set leaves no outdated value";
  cache.Advance(std::chrono::seconds(1));
  EXPECT_EQ(cache.Fill("other size", 100, 100'000), 100);
  EXPECT_EQ(cache.Count(CacheCounter::kEvicted), 0);
  EXPECT_TRUE(PassesAudit(cache));
}

TEST_P(CacheMemoryTest, ALowerLimitGivesMemoryBackAndKeepsTheUsefulItems) {
  TestCache cache(Config());
  cache.Fill("idle", 7000, 3000);
  cache.Fill("useful", 100, 30'000);
  for (size_t i = 0; i < 100; ++i) cache.Get(KeyName("useful", i));
  const Slabs& slabs = *cache.Peek("idle0")->slabs;
  ASSERT_GT(ResidentBytes(slabs, 64 * kMiB), 20 * kMiB);

  cache->SetMemoryLimit(12 * kMiB);
  cache.Run();
  EXPECT_LE(BytesInUse(cache), 12 * kMiB);
  EXPECT_LE(ResidentBytes(slabs, 64 * kMiB), 12 * kMiB);
  EXPECT_EQ(cache.Kept("useful", 100), 100);

  cache->SetMemoryLimit(48 * kMiB);
  const uint64_t evicted = cache.Count(CacheCounter::kEvicted);
  cache.Fill("more", 300, 100'000);
  EXPECT_EQ(cache.Count(CacheCounter::kEvicted), evicted) << "a higher limit holds at once";
  EXPECT_TRUE(PassesAudit(cache));
}

TEST_P(CacheMemoryTest, ALowerLimitWaitsForAPinnedValue) {
  TestCache cache(Config());
  cache.Fill("k", 200, 100'000);
  PinnedValue pinned = cache.Pin("k199");
  cache->SetMemoryLimit(8 * kMiB);
  cache.Run();
  EXPECT_TRUE(HoldsNoise(pinned, 199, 100'000));
  EXPECT_EQ(cache->Statistics().last_move_obstacle, MoveObstacle::kInTransfer);
  pinned = {};
  cache.Run(std::chrono::seconds(2));
  EXPECT_LE(BytesInUse(cache), 8 * kMiB);
}

TEST_P(CacheMemoryTest, APageCanBeReassignedByHand) {
  TestCache cache(Config());
  cache.Fill("k", 4000, 1000);
  const ClassId from = cache.Peek("k0")->class_id;
  const size_t pages = cache->Statistics().classes[from].pages;
  EXPECT_EQ(cache->ReassignPage(cache.accessor(), from, 2), ReassignStatus::kDone);
  EXPECT_EQ(cache->Statistics().classes[from].pages, pages - 1);
  EXPECT_EQ(cache->Statistics().classes[2].pages, 1);
  EXPECT_EQ(cache->ReassignPage(cache.accessor(), 2, from), ReassignStatus::kNoSparePage);
  EXPECT_EQ(cache.Kept("k", 4000) + cache.Count(CacheCounter::kEvicted), 4000);
  EXPECT_TRUE(PassesAudit(cache));
}

TEST_P(CacheMemoryTest, WithoutAutomoveOnlyAStarvingClassGetsAPage) {
  CacheConfig config = Config();
  config.tuning.pages_follow_demand = false;
  TestCache cache(config);
  cache.Fill("old", 10'000, 4000);
  EXPECT_EQ(cache.Fill("new", 5000, 1000), 5000);
  EXPECT_EQ(cache->Statistics().classes[cache.Peek("new4999")->class_id].pages, 1);
}

INSTANTIATE_TEST_SUITE_P(
    , CacheMemoryTest,
    testing::Values(NamedGeometry{"Dense"}, NamedGeometry{"Classic", MemcachedGeometry()},
                    NamedGeometry{"Fitted", MemcachedGeometry().FittedTo(32 * kMiB)}),
    ByName());

TEST(CacheLimitTest, CoversIndexAndHistoryWhenItemsAreTiny) {
  TestCache cache({.memory_limit = 2 * kMiB, .max_item_size = 64 * kKiB, .hash_power = 12});
  for (size_t round = 0; round < 6; ++round) {
    EXPECT_EQ(cache.Fill(KeyName("", round) + "-", 10'000, 10), 10'000);
    cache.Run();
    EXPECT_LE(BytesInUse(cache), 2 * kMiB);
  }
  EXPECT_GT(cache.ItemCount(), 2 * kMiB / 80);
}

TEST(CacheLimitTest, WritersKeepItWhileTheIndexGrowsWithoutTheMaintainer) {
  TestCache cache({.memory_limit = 12 * kMiB, .hash_power = 12});
  cache.Fill("large", 150, 100'000);
  cache.Fill("", 250'000, 0);
  ASSERT_GT(cache->Statistics().memory.index_bytes, 3 * kMiB / 2);
  EXPECT_LE(BytesInUse(cache), 13 * kMiB + 256 * kKiB);
}

TEST(CacheLimitTest, TheSmallestCacheServesEveryClass) {
  for (const Geometry& geometry :
       {Geometry::Dense(2 * kMiB), MemcachedGeometry(), MemcachedGeometry().FittedTo(2 * kMiB)}) {
    TestCache cache({.memory_limit = 2 * kMiB, .geometry = geometry});
    for (size_t size = 1; size < kMiB - 100; size += size / 8 + 1) {
      ASSERT_EQ(cache.Fill(KeyName("", size) + "-", 1, size), 1) << size;
      ASSERT_EQ(cache.Kept(KeyName("", size) + "-", 1), 1) << size;
    }
    EXPECT_TRUE(PassesAudit(cache));
  }
}

}  // namespace
}  // namespace larder
