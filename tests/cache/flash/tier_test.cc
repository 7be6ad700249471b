#include "tests/cache/cache_testing.h"
#include "tests/support/flash_rig.h"

namespace larder {
namespace {

using enum CacheCounter;

// A cache of 2 MiB above a log with pages of 256 KiB.
class TieredCache : public FlashRig {
 public:
  explicit TieredCache(size_t pages, CacheConfig config = {})
      : FlashRig(pages, {256 * kKiB, 128 * kKiB}), cache(WithFlash(std::move(config))) {}
  ~TieredCache() { EXPECT_TRUE(PassesAudit(cache)); }

  std::optional<std::string> Get(std::string_view key) {
    std::optional<std::string> value;
    waiting.Fetch(Hash(key), {},
                  [&](const ItemView& item, bool) { value = waiting.ValueOf(item); });
    return value;
  }

  // How many of the keys from `first` up to `end` that Fill stored are there, with their values.
  size_t Kept(std::string_view prefix, size_t first, size_t end) {
    size_t kept = 0;
    for (size_t i = first; i < end; ++i) {
      cache.accessor().Inspect(Hash(KeyName(prefix, i)), [&](const ItemView& item) {
        ++kept;
        EXPECT_TRUE(waiting.ValueOf(item) == Noise(i, item.value_size)) << item.key;
      });
    }
    return kept;
  }

  size_t Fill(std::string_view prefix, size_t count, size_t size) {
    size_t stored = 0;
    for (size_t i = 0; i < count; ++i) {
      stored += Set(KeyName(prefix, i), Noise(i, size)) == WriteStatus::kDone ? 1 : 0;
    }
    return stored;
  }
  // Lets the disk keep up, so that no result depends on how the writer thread is scheduled.
  WriteStatus Set(std::string_view key, std::string_view value) {
    log->AwaitWriter();
    return cache.Set(key, value);
  }

  HashedKey Hash(std::string_view key) { return cache.accessor().Hash(key); }
  bool IsOnFlash(std::string_view key) { return cache.Peek(key).value().on_flash; }
  void MoveAll() { waiting.access().MoveAll(); }

  TestCache cache;
  WaitingAccessor waiting{cache.accessor(), this};

 private:
  CacheConfig WithFlash(CacheConfig config) const {
    config.memory_limit = 2 * kMiB;
    config.max_item_size = 120 * kKiB;
    config.hash_power = 12;
    config.flash = log.get();
    return config;
  }
};

TEST(FlashTier, NothingIsEvictedWhileTheFileHasRoom) {
  for (const size_t size : {200, 2000, 20'000, 100'000}) {
    TieredCache tier(64);
    const size_t count = std::min<size_t>(8 * kMiB / size, 15'000);
    tier.Fill("key", count, size);
    EXPECT_EQ(tier.Kept("key", 0, count), count) << size;
    EXPECT_EQ(tier.cache.Count(kEvicted), 0);
    EXPECT_TRUE(tier.IsOnFlash("key0"));
  }
}

TEST(FlashTier, TheMaintainerMovesAheadOnlyWhileVictimsAreLarge) {
  for (const size_t size : {4000, 40'000}) {
    TieredCache tier(64);
    const size_t count = 4 * kMiB / size;
    tier.Fill("key", count, size);
    tier.log->Flush();
    const uint64_t moved_by_stores = tier.log->live_records();
    for (int step = 0; step < 10; ++step) tier.cache->StepMaintainer();
    const uint64_t moved_ahead = tier.log->live_records() - moved_by_stores;
    EXPECT_EQ(moved_ahead > 0, size == 40'000);
    EXPECT_LE(moved_ahead * size, 256 * kKiB);
    EXPECT_EQ(tier.Kept("key", 0, count), count);
  }
}

TEST(FlashTier, AMoveChangesNoAttribute) {
  TieredCache tier(4);
  TestCache& cache = tier.cache;
  cache.Set("jam", Noise(1, 500),
            {.flags = 7, .expiry = cache.Expiry(90), .marks = {.stale = true}});
  cache.Get("jam");
  cache.Advance(std::chrono::seconds(5));
  const auto attributes = [&] {
    const ItemView item = cache.Peek("jam").value();
    return std::tuple(item.cas, item.flags, item.value_size, item.item_size, item.expiry,
                      item.last_access, item.fetched, item.marks, cache.Count(kArrived));
  };
  const auto before = attributes();
  tier.MoveAll();
  ASSERT_TRUE(tier.IsOnFlash("jam"));
  EXPECT_EQ(attributes(), before);
  EXPECT_GT(cache->Statistics().total.item_bytes, 500);
}

TEST(FlashTier, ARecordThatTheKeyHasLeftIsNotUsed) {
  TieredCache tier(4);
  tier.Set("jam", Noise(1, 500));
  tier.MoveAll();
  FlashAccess& access = tier.waiting.access();
  const std::shared_ptr<FlashReads> old = tier.waiting.Read(access.Locate(tier.Hash("jam")));
  tier.Set("jam", Noise(2, 500));
  tier.MoveAll();
  EXPECT_EQ(access.Fetch(tier.Hash("jam"), {}, old->records(), [](const ItemView&, bool) {}),
            FlashOutcome::kNeedsRecord);
  EXPECT_EQ(tier.cache.Set("jam", "!",
                           {.mode = StoreMode::kAppend, .flash_record = old->records().data()}),
            WriteStatus::kOnFlash);
  EXPECT_EQ(tier.Get("jam"), Noise(2, 500));
}

TEST(FlashTier, TheItemsOfADroppedPageAreAbsentAtOnce) {
  TieredCache tier(2);
  tier.Fill("old", 4, 1000);
  tier.MoveAll();
  tier.Fill("new", 600, 1000);
  tier.MoveAll();
  TestCache& cache = tier.cache;
  EXPECT_FALSE(cache.Peek("old0"));
  EXPECT_EQ(cache.Delete("old1"), WriteStatus::kNotFound);
  EXPECT_EQ(cache.Set("old2", "x", {.mode = StoreMode::kAdd}), WriteStatus::kDone);
  cache.Run();
  EXPECT_EQ(cache.ItemCount(), tier.Kept("new", 0, 600) + 1);
  EXPECT_EQ(cache.Count(kLost), tier.log->Statistics().counters[FlashCounter::kRecordsEvicted]);
  EXPECT_EQ(cache.Count(kEvicted), 0);
}

TEST(FlashTier, AnUnreadableItemIsRemoved) {
  TieredCache tier(4);
  tier.Fill("key", 2, 1000);
  tier.MoveAll();
  tier.disk.read_error = EIO;
  EXPECT_EQ(tier.Get("key0"), std::nullopt);
  EXPECT_EQ(tier.waiting.Adjust(tier.Hash("key1"), {}).status, WriteStatus::kNotFound);
  EXPECT_EQ(tier.cache.ItemCount(), 0);
  EXPECT_EQ(GetHits(tier.cache->Statistics().total.counters), 0);
}

TEST(FlashTier, WhenStubsFillMemoryTheOldestGo) {
  TieredCache tier(64);
  tier.Fill("key", 40'000, 200);
  EXPECT_EQ(tier.Kept("key", 0, 5000), 0);
  EXPECT_EQ(tier.Kept("key", 22'000, 40'000), 18'000);
}

TEST(FlashTier, ItemsTooSmallToMoveTakeTheMemoryOfOldStubs) {
  TieredCache tier(64);
  tier.Fill("large", 30'000, 200);
  tier.Fill("tiny", 100'000, 20);
  EXPECT_EQ(tier.Kept("tiny", 88'000, 100'000), 12'000);
}

TEST(FlashTier, AFullFileTakesARefillOnlyWhenItComesAgain) {
  TieredCache tier(8);
  const auto look_aside = [&](std::string_view prefix, size_t count) {
    for (size_t i = 0; i < count; ++i) {
      if (!tier.Get(KeyName(prefix, i))) tier.Set(KeyName(prefix, i), Noise(i, 4000));
    }
  };
  look_aside("first", 1100);
  ASSERT_TRUE(tier.log->full());
  const auto written = [&] {
    return tier.log->Statistics().counters[FlashCounter::kRecordsWritten];
  };
  const uint64_t before = written();
  look_aside("scan", 1000);
  EXPECT_LT(written() - before, 50);
  for (int round = 0; round < 3; ++round) look_aside("loop", 600);
  EXPECT_GT(written() - before, 100);

  tier.Fill("original", 700, 4000);
  EXPECT_EQ(tier.Kept("original", 0, 700), 700);
}

TEST(FlashTier, ReplacingStubsDoesNotMakeRefillsPassForOriginals) {
  TieredCache tier(16);
  tier.Fill("item", 1000, 4000);
  tier.MoveAll();
  tier.Fill("item", 100, 4000);
  for (size_t i = 1000; i < 1020; ++i) {
    tier.Get(KeyName("item", i));
    tier.Set(KeyName("item", i), Noise(i, 4000));
    EXPECT_EQ(tier.cache.Peek(KeyName("item", i))->segment, Segment::kCold);
  }
}

TEST(FlashTier, AnItemThatIsReadOutlivesItsPage) {
  TieredCache tier(8, {.tuning = {.flash_recall_rate = 0}});
  tier.Fill("kept", 2, 4000);
  tier.MoveAll();
  for (int round = 0; round < 100; ++round) {
    tier.Fill(KeyName("round", round) + ":", 20, 4000);
    ASSERT_EQ(tier.Get("kept0"), Noise(0, 4000)) << round;
  }
  EXPECT_EQ(tier.Get("kept1"), std::nullopt);
  EXPECT_TRUE(tier.IsOnFlash("kept0"));
  EXPECT_LT(tier.cache.Count(kRewrittenOnFlash), 6);
}

TEST(FlashTier, ALogOfMostlyDeadRecordsIsCompacted) {
  TieredCache tier(8);
  const auto compact = [&] {
    while (tier.cache->StepFlashCompactor() == Nanoseconds::zero()) {
    }
  };
  for (size_t round = 0; round < 100; ++round) {
    tier.Set(KeyName("lasting", round), Noise(round, 4000));
    tier.Fill("passing", 20, 4000);
    tier.MoveAll();
    compact();
  }
  EXPECT_EQ(tier.Kept("lasting", 0, 100), 100);
  EXPECT_LT(tier.cache.Count(kRewrittenOnFlash), 2000);

  tier.Fill("dense", 1000, 4000);
  const uint64_t rewritten = tier.cache.Count(kRewrittenOnFlash);
  compact();
  EXPECT_EQ(tier.cache.Count(kRewrittenOnFlash), rewritten);
}

TEST(FlashTier, OnlyRepeatedReadsBringAnItemBack) {
  TieredCache tier(4, {.tuning = {.flash_recall_rate = 1}});
  tier.Set("jam", Noise(1, 30'000));
  const uint64_t cas = tier.cache.Peek("jam")->cas;
  tier.MoveAll();
  tier.Get("jam");
  tier.cache.Advance(std::chrono::minutes(2));
  tier.Get("jam");
  EXPECT_TRUE(tier.IsOnFlash("jam"));
  tier.Get("jam");
  EXPECT_FALSE(tier.IsOnFlash("jam"));
  EXPECT_EQ(tier.Get("jam"), Noise(1, 30'000));
  EXPECT_EQ(tier.cache.Peek("jam")->cas, cas);
  EXPECT_EQ(tier.log->live_records(), 0);
}

TEST(FlashTier, IdleItemsMoveIfAskedTo) {
  TieredCache tier(4, {.tuning = {.flash_item_size = 512, .flash_idle_seconds = 10}});
  tier.Set("idle", Noise(1, 1000));
  tier.Set("read", Noise(2, 1000));
  tier.Set("small", Noise(3, 300));
  tier.Get("read");
  tier.cache.Run(std::chrono::seconds(9));
  EXPECT_FALSE(tier.IsOnFlash("idle"));
  tier.cache.Run(std::chrono::seconds(2));
  EXPECT_TRUE(tier.IsOnFlash("idle"));
  EXPECT_FALSE(tier.IsOnFlash("read"));
  tier.cache.Run(std::chrono::seconds(60));
  EXPECT_TRUE(tier.IsOnFlash("read"));
  EXPECT_FALSE(tier.IsOnFlash("small"));
}

TEST(FlashTier, ACacheThatMayNotEvictStillMoves) {
  TieredCache tier(64, {.evicts = false});
  size_t stored = 0;
  while (tier.Set(KeyName("key", stored), Noise(stored, 200)) == WriteStatus::kDone) ++stored;
  EXPECT_GT(stored, 18'000);
  EXPECT_EQ(tier.Kept("key", 0, stored), stored);
}

TEST(FlashTier, AStalledDiskLeadsToEvictions) {
  TieredCache tier(64);
  tier.disk.stalled = true;
  for (size_t i = 0; tier.disk.waiting == 0; ++i)
    tier.cache.Set(KeyName("first", i), Noise(i, 4000));
  tier.clock.Advance(std::chrono::seconds(2));
  EXPECT_EQ(tier.Fill("key", 1000, 4000), 1000);
  EXPECT_GT(tier.cache.Count(kEvicted), 0);
  tier.disk.Resume();
  tier.log->Flush();
  tier.Fill("later", 1000, 4000);
  EXPECT_EQ(tier.Kept("later", 0, 1000), 1000);
}

}  // namespace
}  // namespace larder
