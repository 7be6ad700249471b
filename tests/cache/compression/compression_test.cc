#include <chrono>
#include <map>
#include <set>
#include <string>

#include "tests/cache/cache_testing.h"
#include "tests/support/sample_values.h"

namespace larder {
namespace {

using std::chrono::seconds;

class CompressingCache : public TestCache {
 public:
  explicit CompressingCache(CacheConfig config = {})
      : TestCache(WithCompression(std::move(config))) {}

  // Lets `time` pass, with the compressor doing all that it would do in it.
  void Settle(Nanoseconds time = seconds(3)) {
    for (; time > Nanoseconds::zero(); time -= seconds(1)) {
      Advance(seconds(1));
      while ((*this)->StepCompressor() < std::chrono::milliseconds(50)) {
      }
    }
  }

  // Stores records of a kind under keys of their own, until there is a dictionary for them.
  void Learn(uint32_t kind) {
    const uint64_t before = Counted(CompressionCounter::kDictionariesAdopted);
    for (uint32_t round = 0; Counted(CompressionCounter::kDictionariesAdopted) == before; ++round) {
      ASSERT_LT(round, 100);
      for (uint32_t number = 0; number < kRecords; ++number) {
        Set(RecordKey(kind, number), SampleRecord(kind, number));
      }
      Settle(seconds(1));
    }
  }

  void ExpectRecords(uint32_t kind) {
    for (uint32_t number = 0; number < kRecords; ++number) {
      ASSERT_EQ(Get(RecordKey(kind, number)), SampleRecord(kind, number));
    }
  }

  bool IsCompressed(std::string_view key) { return Peek(key).value().compressed; }
  uint64_t Counted(CompressionCounter counter) { return (*this)->Compression().counters[counter]; }

  static constexpr uint32_t kRecords = 600;

 private:
  static CacheConfig WithCompression(CacheConfig config) {
    config.compresses = true;
    return config;
  }
  static std::string RecordKey(uint32_t kind, uint32_t number) {
    return KeyName(KeyName("kind", kind) + ":", number);
  }
};

TEST(CompressionTest, ItemsFromBeforeTheFirstDictionaryShrinkAndStayTheSame) {
  CompressingCache cache;
  const std::string value = SampleRecord(1, 9999);
  cache.Set("early", value, {.flags = 7, .expiry = cache.Expiry(900), .marks = {.stale = true}});
  cache.Get("early");
  const ItemView before = cache.Peek("early").value();
  cache.Learn(1);

  const ItemView after = cache.Peek("early").value();
  EXPECT_TRUE(after.compressed);
  EXPECT_LT(after.class_id, before.class_id);
  const auto seen = [](const ItemView& item) {
    return std::tuple(item.cas, item.flags, item.value_size, item.item_size, item.expiry,
                      item.last_access, item.fetched, item.marks.stale);
  };
  EXPECT_EQ(seen(after), seen(before));
  EXPECT_EQ(cache.Get("early"), value);
  EXPECT_EQ(cache->Compression().items, cache.ItemCount());
  EXPECT_LT(cache->Compression().stored_bytes * 3, cache->Compression().original_bytes);
  EXPECT_EQ(cache.Count(CacheCounter::kArrived), cache.Count(CacheCounter::kOtherStores));
  EXPECT_TRUE(PassesAudit(cache));
}

TEST(CompressionTest, TheLimitOfAnItemIsThatOfTheOriginal) {
  CompressingCache cache({.max_item_size = 4 * kKiB});
  cache.Learn(0);
  EXPECT_EQ(cache.Set("key", SampleDocument(4096, 1)), WriteStatus::kTooLarge);
  EXPECT_EQ(cache.Store("key", std::string_view(SampleDocument(4000, 1))).value_size, 4000);
  ASSERT_TRUE(cache.IsCompressed("key"));
  EXPECT_EQ(cache.Set("key", std::string(100, 'x'), {.mode = StoreMode::kAppend}),
            WriteStatus::kAlreadyExists);
}

TEST(CompressionTest, JoinsWorkOnTheOriginalWhichIsCompressedAgainLater) {
  CompressingCache cache;
  cache.Learn(0);
  for (const size_t size : {500, 8192, 20'000, 500'000}) {
    const std::string key = KeyName("size", size);
    const std::string value = SampleDocument(size, 1);
    cache.Set(key, value);
    cache.Settle(seconds(1));
    ASSERT_TRUE(cache.IsCompressed(key)) << size;
    EXPECT_EQ(cache.Get(key), value);

    EXPECT_EQ(cache.Set(key, ">", {.mode = StoreMode::kAppend}), WriteStatus::kDone);
    EXPECT_EQ(cache.Get(key), value + ">");
    cache.Settle(seconds(40));
    ASSERT_TRUE(cache.IsCompressed(key)) << size;
    EXPECT_EQ(cache.Set(key, "<", {.mode = StoreMode::kPrepend}), WriteStatus::kDone);
    EXPECT_EQ(cache.Get(key), "<" + value + ">");
  }
  EXPECT_TRUE(PassesAudit(cache));
}

TEST(CompressionTest, ANumberStaysANumberHoweverWellItWouldShrink) {
  CompressingCache cache;
  cache.Learn(0);
  cache.Set("padded", "41" + std::string(200, ' '));
  cache.Set("followed", " 41\t" + SampleRecord(0, 1));
  cache.Set("joined", "41" + SampleRecord(0, 1));
  EXPECT_EQ(cache.Adjust("padded").number, 42);
  EXPECT_EQ(cache.Adjust("followed").number, 42);
  EXPECT_TRUE(cache.IsCompressed("joined"));
  EXPECT_EQ(cache.Adjust("joined").status, WriteStatus::kNotNumeric);
}

TEST(CompressionTest, ValuesThatDoNotShrinkAreLeft) {
  CompressingCache cache({.max_item_size = 8 * kMiB});
  cache.Learn(0);
  const std::map<std::string, std::string> values = {
      {"tiny", std::string(kSmallestCompressedValue - 1, 'x')},
      {"random", RandomBytes(500, 1)},
      {"large and random", RandomBytes(100'000, 1)},
      {"huge", std::string(kLargestCompressedValue + 1, 'x')}};
  for (const auto& [key, value] : values) cache.Set(key, value);
  cache.Settle();
  for (const auto& [key, value] : values) {
    EXPECT_FALSE(cache.IsCompressed(key)) << key;
    EXPECT_TRUE(cache.Get(key) == value) << key;
  }
}

// Else a client could learn, byte by byte, what the dictionary holds of other clients' values.
TEST(CompressionTest, StatisticsTellALengthOnlyAsExactlyAsTheChunksDo) {
  for (const Geometry& geometry : {Geometry::Dense(64 * kMiB), Geometry::Classic(2, 8, kKiB)}) {
    CompressingCache cache({.geometry = geometry});
    cache.Learn(0);
    std::map<std::vector<size_t>, std::set<std::pair<size_t, size_t>>> bytes_by_chunks;
    for (size_t size = 200; size < 200'000; size += size / 20) {
      cache.Set("key", SampleDocument(size, 1));
      cache.Settle(seconds(1));
      ASSERT_TRUE(cache.IsCompressed("key")) << size;
      const CacheStatistics statistics = cache->Statistics();
      std::vector<size_t> used_chunks;
      for (ClassId id = 1; id <= geometry.last_class(); ++id) {
        const ClassStatistics& of_class = statistics.classes[id];
        used_chunks.push_back(of_class.pages * geometry.chunks_per_page(id) - of_class.free_chunks);
      }
      bytes_by_chunks[used_chunks].emplace(statistics.total.item_bytes,
                                           cache->Compression().stored_bytes);
    }
    EXPECT_LT(bytes_by_chunks.size(), 100);
    for (const auto& [chunks, bytes] : bytes_by_chunks) EXPECT_EQ(bytes.size(), 1);
  }
}

TEST(CompressionTest, AFlushRetiresTheDictionaryAtOnce) {
  CompressingCache cache;
  cache.Learn(1);
  cache->FlushAt(cache.now());
  cache.Set("key", SampleRecord(1, 1));
  EXPECT_FALSE(cache.IsCompressed("key"));

  cache.Run();
  cache.Settle();
  EXPECT_EQ(cache->Compression().dictionaries, 0);
  EXPECT_EQ(cache->Compression().sample_bytes, 0);
  cache.Learn(2);
  cache.ExpectRecords(2);
  EXPECT_FALSE(cache.IsCompressed("key"));
}

TEST(CompressionTest, NoSnapshotHoldsADictionaryOfFlushedValues) {
  CompressingCache cache;
  cache.Learn(1);
  EXPECT_FALSE(cache->SaveDictionaries().empty());
  cache->FlushAt(cache.now());
  EXPECT_EQ(cache->SaveDictionaries(), "");
}

TEST(CompressionTest, OldDictionariesGiveWayWhileTheirItemsStay) {
  CompressingCache cache;
  constexpr uint32_t kKinds = kMaxDictionaries + 2;
  for (uint32_t kind = 1; kind <= kKinds; ++kind) {
    cache.Learn(kind);
    ASSERT_LE(cache->Compression().dictionaries, kMaxDictionaries / 2 + 1);
  }
  for (uint32_t kind = 1; kind <= kKinds; ++kind) cache.ExpectRecords(kind);
  EXPECT_TRUE(PassesAudit(cache));
}

TEST(CompressionTest, AStreamOutlivesItsItem) {
  CompressingCache cache;
  for (const size_t size : {10'000, 900'000}) {
    const std::string value = SampleDocument(size, 1);
    cache.Set("key", value);
    cache.Settle(seconds(1));
    std::unique_ptr<OutputQueue::Generator> stream;
    cache.accessor().Fetch(cache.accessor().Hash("key"), {}, [&](const ItemView& item, bool) {
      ASSERT_TRUE(item.compressed);
      stream = cache.accessor().Stream(item);
    });
    cache.Set("key", SampleDocument(size, 2));
    cache.Settle(seconds(1));
    EXPECT_TRUE(ReadStream(*stream, size) == value);
  }
  EXPECT_TRUE(PassesAudit(cache));
}

TEST(CompressionTest, RestoreTakesOnlyCompressedValuesThatItCanExpand) {
  CompressingCache source;
  source.Learn(0);
  source.Set("key", SampleDocument(2000, 1));
  std::string stored;
  source.accessor().Inspect(source.accessor().Hash("key"),
                            [&](const ItemView& item) { stored = ValueOf(item); });
  const auto restores = [](TestCache& cache, std::string_view bytes) {
    return cache.accessor().Restore(cache.accessor().Hash("key"), {.compressed = true}, bytes) ==
           WriteStatus::kDone;
  };

  TestCache cache;
  EXPECT_FALSE(restores(cache, stored));
  const auto dictionaries = cache->RestoreDictionaries(source->SaveDictionaries());
  EXPECT_FALSE(restores(cache, ""));
  EXPECT_FALSE(restores(cache, stored.substr(0, 50)));
  EXPECT_TRUE(restores(cache, stored));
  EXPECT_EQ(cache.Get("key"), SampleDocument(2000, 1));

  TestCache strict({.max_item_size = kKiB});
  const auto its_dictionaries = strict->RestoreDictionaries(source->SaveDictionaries());
  EXPECT_FALSE(restores(strict, stored));
}

}  // namespace
}  // namespace larder
