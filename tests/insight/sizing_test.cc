#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <random>
#include <string>

#include "insight/mini_cache.h"
#include "tests/insight/simulated_server.h"

namespace larder {
namespace {

constexpr size_t kSizingValueSize = 500;

// A cache of full size, with a client that stores what it misses.
class LookAsideCache {
 public:
  explicit LookAsideCache(size_t megabytes) {
    cache_.SetCapacity(MiniCache::CapacityWithin(megabytes * kMiB));
  }

  bool Get(uint64_t hash) {
    const bool hit = cache_.Read(hash, true).has_value();
    if (!hit) cache_.Write(hash, MiniCache::Footprint(1, kSizingValueSize), kMiniNever);
    ++(hit ? hits_ : misses_);
    return hit;
  }
  void ClearCounts() { hits_ = misses_ = 0; }
  double hit_ratio() const { return hits_ / (hits_ + misses_); }

 private:
  MiniCache cache_{40'000};
  double hits_ = 0;
  double misses_ = 0;
};

class SizingTest : public testing::Test, protected SimulatedServer {
 protected:
  void Request(uint64_t hash, bool hit) {
    probe.OnRead("k", hash, hit, hit ? kSizingValueSize : 0);
    if (!hit) probe.OnWrite("k", hash, kSizingValueSize, 0);
  }

  // Stores 300 keys of which the real cache can keep about half.
  void StoreLargeItems(int64_t ttl) {
    for (uint64_t key = 0; key < 300; ++key) probe.OnWrite("k", HashOfKeyNumber(key), 25'000, ttl);
  }

  // Asks for them in vain, and returns how the largest cache would have done.
  double RatioOfLargestCache() {
    insight.Reset();
    for (uint64_t i = 0; i < 1200; ++i) probe.OnRead("k", HashOfKeyNumber(i % 300), false, 0);
    return Figure("16:hit_ratio");
  }

  // Zipf traffic over 200,000 keys; `hot_share` of the requests go to one more, which is sampled.
  void ExpectAccuracy(double hot_share) {
    LookAsideCache real(4);
    std::array others = {LookAsideCache(1), LookAsideCache(2), LookAsideCache(8),
                         LookAsideCache(16)};
    std::mt19937 random(1);
    std::uniform_real_distribution<double> uniform;
    for (int i = 0; i < 400'000; ++i) {
      if (i == 200'000) {
        insight.Reset();
        for (LookAsideCache& other : others) other.ClearCounts();
      }
      Tick(5000);
      const auto rank = static_cast<uint64_t>(std::pow(200'000, uniform(random)));
      const uint64_t hash = uniform(random) < hot_share ? 1 : HashOfKeyNumber(rank);
      for (LookAsideCache& other : others) other.Get(hash);
      Request(hash, real.Get(hash));
    }
    EXPECT_LT(Figure("sample_rate"), 0.2);
    EXPECT_NEAR(Figure("1:hit_ratio"), others[0].hit_ratio(), 0.02);
    EXPECT_NEAR(Figure("2:hit_ratio"), others[1].hit_ratio(), 0.02);
    EXPECT_NEAR(Figure("8:hit_ratio"), others[2].hit_ratio(), 0.02);
    EXPECT_NEAR(Figure("16:hit_ratio"), others[3].hit_ratio(), 0.02);
  }

  double Figure(std::string_view name) { return NumberIn(insight.Sizing(), name); }
};

TEST_F(SizingTest, SaysSoWhileItHasTooLittleData) {
  for (int i = 0; i < 999; ++i) Request(HashOfKeyNumber(i % 100), i >= 100);
  EXPECT_EQ(TextIn(insight.Sizing(), "status"), "insufficient_data");
  EXPECT_EQ(insight.Sizing().Find("8:hit_ratio"), nullptr);

  Request(HashOfKeyNumber(0), true);
  EXPECT_EQ(TextIn(insight.Sizing(), "status"), "ready");
  EXPECT_NEAR(Figure("8:hit_ratio"), 0.9, 0.01);

  insight.Reset();
  EXPECT_EQ(TextIn(insight.Sizing(), "status"), "insufficient_data");
}

TEST_F(SizingTest, AgreesWithCachesOfFullSize) { ExpectAccuracy(0); }

TEST_F(SizingTest, IsNotSwayedByAVeryHotKeyInTheSample) { ExpectAccuracy(0.5); }

TEST_F(SizingTest, FollowsTheMemoryLimit) {
  insight.SetMemoryLimit(10 * kMiB);
  for (int i = 0; i < 2000; ++i) Request(HashOfKeyNumber(0), i > 0);
  EXPECT_EQ(Figure("current_megabytes"), 10);
  EXPECT_GT(Figure("2.5:hit_ratio"), 0.99);
  EXPECT_GT(Figure("40:hit_ratio"), 0.99);
}

TEST_F(SizingTest, MoreMemoryDoesNotBringBackExpiredItems) {
  StoreLargeItems(10);
  EXPECT_GT(RatioOfLargestCache(), 0.4);
  clock.Advance(std::chrono::seconds(11));
  EXPECT_EQ(RatioOfLargestCache(), 0);
}

TEST_F(SizingTest, TouchingKeepsItemsAlive) {
  StoreLargeItems(10);
  for (uint64_t key = 0; key < 300; ++key) probe.OnNewTtl(HashOfKeyNumber(key), 0);
  clock.Advance(std::chrono::seconds(11));
  EXPECT_GT(RatioOfLargestCache(), 0.4);
}

TEST_F(SizingTest, MoreMemoryDoesNotBringBackDeletedItems) {
  StoreLargeItems(0);
  for (uint64_t key = 0; key < 300; ++key) probe.OnDelete("k", HashOfKeyNumber(key));
  EXPECT_EQ(RatioOfLargestCache(), 0);
}

TEST_F(SizingTest, AFlushEmptiesEverySizeWhenItIsDue) {
  StoreLargeItems(0);
  insight.OnFlush(std::chrono::seconds(5));
  EXPECT_GT(RatioOfLargestCache(), 0.4);
  clock.Advance(std::chrono::seconds(5));
  EXPECT_EQ(RatioOfLargestCache(), 0);
}

TEST_F(SizingTest, AFloodedKeyLeavesTheSampleWhichLaterGrowsBack) {
  constexpr uint64_t kTicketAtOnePercent = UINT32_MAX / 100;
  for (int i = 0; i < 200'000; ++i) {
    Tick(5'000'000);
    Request(kTicketAtOnePercent, i > 0);
  }
  EXPECT_LT(Figure("sample_rate"), 0.01);
  EXPECT_GT(Figure("sample_rate"), 0.007);

  for (int second = 0; second < 1800; ++second) {
    Tick(1);
    Request(kTicketAtOnePercent, true);
  }
  EXPECT_EQ(Figure("sample_rate"), 1);
}

}  // namespace
}  // namespace larder
