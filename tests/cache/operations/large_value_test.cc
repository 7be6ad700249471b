// Values that lie in several chunks, and are received and sent in place.

#include <sys/uio.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstring>
#include <map>
#include <string>
#include <thread>
#include <vector>

#include "tests/cache/cache_testing.h"

namespace larder {
namespace {

// Fills the value as a socket's reads would, with at most `most` bytes in each.
void ReadInto(IncomingValue& incoming, std::string_view bytes, size_t most) {
  while (!bytes.empty()) {
    std::array<iovec, 4> parts{};
    const size_t used = incoming.Space(parts);
    ASSERT_GT(used, 0);
    size_t read = 0;
    for (const iovec& part : std::span(parts).first(used)) {
      const size_t count = std::min(part.iov_len, most - read);
      ASSERT_LE(read + count, bytes.size());
      std::memcpy(part.iov_base, bytes.data() + read, count);
      read += count;
    }
    incoming.Advance(read);
    bytes.remove_prefix(read);
  }
}

TEST(LargeValueTest, EverySizeAroundAChunksEndIsKeptWhole) {
  TestCache cache;
  for (const size_t chunks : {1, 2, 3, 4, 5, 8}) {
    for (size_t size = chunks * kMaxSmallItemSize - 160; size < chunks * kMaxSmallItemSize + 40;
         ++size) {
      ASSERT_EQ(cache.Set("k", Noise(size, size), {.flags = size % 3 == 0}), WriteStatus::kDone);
      ASSERT_TRUE(cache.Get("k") == Noise(size, size)) << size;
    }
  }
  EXPECT_TRUE(PassesAudit(cache));
}

TEST(LargeValueTest, IsInvisibleUntilStoredHoweverItsBytesArrive) {
  const std::string_view value = Noise(1, 50'000);
  for (const size_t most : {7, 8160, 20'000, 50'000}) {
    TestCache cache;
    const std::unique_ptr<IncomingValue> incoming = cache.Receive("k", value.size());
    ReadInto(*incoming, value, most);
    EXPECT_FALSE(cache.Get("k"));
    EXPECT_EQ(cache.Store("k", *incoming).status, WriteStatus::kDone);
    EXPECT_TRUE(cache.Get("k") == value) << most;
  }
}

TEST(LargeValueTest, TakesNoMoreBytesThanItsLength) {
  TestCache cache;
  const std::unique_ptr<IncomingValue> incoming = cache.Receive("k0", 20'000);
  incoming->Append(Noise(0, 20'002));
  EXPECT_EQ(incoming->missing(), 0);
  cache.Store("k0", *incoming);
  EXPECT_EQ(cache.Kept("k", 1), 1);
}

TEST(LargeValueTest, AnnouncingALengthTakesLittleMemoryAndGivingUpReturnsIt) {
  TestCache cache({.max_item_size = 32 * kMiB});
  std::unique_ptr<IncomingValue> incoming = cache.Receive("k", 30 * kMiB);
  incoming->Append("the start");
  EXPECT_LT(cache->Statistics().memory.class_pages_bytes, kMiB);
  incoming.reset();
  EXPECT_TRUE(PassesAudit(cache));
}

TEST(LargeValueTest, AStoreFailsOnlyWhileTransfersHoldTheMemory) {
  TestCache cache({.memory_limit = 4 * kMiB});
  const std::string_view value = Noise(0, 900'000);
  std::vector<std::unique_ptr<IncomingValue>> stalled;
  for (size_t i = 0; i < 5; ++i) {
    stalled.push_back(cache.Receive(KeyName("k", i), value.size()));
    stalled[i]->Append(value);
    EXPECT_EQ(stalled[i]->failed(), i == 4);
    EXPECT_EQ(stalled[i]->missing(), 0);
  }
  EXPECT_EQ(cache.Store("k4", *stalled[4]).status, WriteStatus::kNoMemory);
  EXPECT_TRUE(cache->starved());

  stalled.clear();
  cache.Advance(std::chrono::seconds(5));
  EXPECT_EQ(cache.Set("k4", value), WriteStatus::kDone);
  EXPECT_FALSE(cache->starved());
  EXPECT_TRUE(PassesAudit(cache));
}

TEST(LargeValueTest, APinnedValueStaysWholeWhateverBecomesOfItsKey) {
  const std::pair<const char*, void (*)(TestCache&)> fates[] = {
      {"replaced", [](TestCache& cache) { cache.Set("k", Noise(2, 100'000)); }},
      {"deleted", [](TestCache& cache) { cache.Delete("k"); }},
      {"expired", [](TestCache& cache) { cache.Run(std::chrono::seconds(1)); }},
      {"flushed", [](TestCache& cache) { cache->FlushAt(cache.now()); }},
      {"evicted", [](TestCache&) {}},
  };
  for (const auto& [name, fate] : fates) {
    TestCache cache({.memory_limit = 2 * kMiB});
    cache.Set("k", Noise(1, 100'000), {.expiry = cache.Expiry(1)});
    const ItemView item = cache.Peek("k").value();
    PinnedValue pinned(item);
    std::vector<ItemRef> pins(70'000);  // More than a 16-bit count could hold.
    for (ItemRef& pin : pins) pin = item.Pin();
    fate(cache);
    pins.clear();
    cache.Fill("other", 60, 100'000);
    EXPECT_FALSE(cache.Peek("k")) << name;
    EXPECT_TRUE(HoldsNoise(pinned, 1, 100'000)) << name;
    pinned = {};
    EXPECT_TRUE(PassesAudit(cache)) << name;
  }
}

// A long run goes up to the highest limit that there is, 1 GiB.
TEST(LargeValueTest, AHugeValueIsStoredAndSurvivesBeingMoved) {
  const size_t limit = std::min<size_t>(8 * TestRounds(), 1024) * kMiB;
  const size_t size = limit - 61;
  for (const Geometry& geometry : {Geometry::Dense(2 * limit), MemcachedGeometry()}) {
    TestCache cache({.memory_limit = 2 * limit, .max_item_size = limit, .geometry = geometry});
    cache.Fill("small", limit / 50'000, 50'000);
    const std::unique_ptr<IncomingValue> incoming = cache.Receive("k0", size);
    while (incoming->missing() > 0) incoming->Append(Noise(size - incoming->missing(), kMiB));
    ASSERT_EQ(cache.Store("k0", *incoming).status, WriteStatus::kDone);
    cache.accessor().Fetch(cache.accessor().Hash("k0"), {}, [](const ItemView&, bool) {});

    cache->SetMemoryLimit(limit * 5 / 4);
    cache.Run();
    EXPECT_GT(cache.Count(CacheCounter::kPiecesRelocated), 0);
    EXPECT_EQ(cache.Kept("k", 1), 1);
    EXPECT_TRUE(PassesAudit(cache));
  }
}

TEST(LargeJoinTest, AppendsFromSeveralThreadsAreAllKeptInOrder) {
  constexpr size_t kAppends = 100;
  const std::string start(Noise(0, 8000));  // It becomes large on the way.
  TestCache cache;
  cache.Set("log", start);
  {
    std::vector<std::jthread> threads;
    for (const char letter : {'a', 'b', 'c'}) {
      threads.emplace_back([&cache, letter] {
        Accessor accessor(*cache);
        for (size_t i = 0; i < kAppends; ++i) {
          const std::string line = std::string(99, letter) + static_cast<char>(i);
          accessor.Store(accessor.Hash("log"), {.mode = StoreMode::kAppend},
                         std::string_view{line});
        }
      });
    }
  }
  const std::string log = cache.Get("log").value_or("");
  ASSERT_EQ(log.size(), start.size() + 3 * kAppends * 100);
  EXPECT_TRUE(log.starts_with(start));
  std::map<char, char> next;
  for (size_t at = start.size(); at < log.size(); at += 100)
    ASSERT_EQ(log[at + 99], next[log[at]]++);
  EXPECT_TRUE(PassesAudit(cache));
}

}  // namespace
}  // namespace larder
