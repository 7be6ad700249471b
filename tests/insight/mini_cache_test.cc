#include "insight/mini_cache.h"

#include <gtest/gtest.h>

#include "tests/insight/simulated_server.h"

namespace larder {
namespace {

// Has room for 100 items.
class MiniCacheTest : public testing::Test {
 protected:
  MiniCacheTest() { cache_.SetCapacity(1000); }

  void Put(int key, MiniTime expiry = kMiniNever) {
    cache_.Write(HashOfKeyNumber(key), 10, expiry);
  }
  bool Has(int key, bool real_hit = true) {
    return cache_.Read(HashOfKeyNumber(key), real_hit).has_value();
  }
  void Scan(int keys) {
    for (int i = 0; i < keys; ++i) Put(++last_scanned_);
  }

  MiniCache cache_{4096};
  int last_scanned_ = 1000;
};

TEST_F(MiniCacheTest, AnItemThatWasReadOutlivesAScan) {
  Put(1);
  Put(2);
  EXPECT_TRUE(Has(1));
  Scan(1000);
  EXPECT_TRUE(Has(1));
  EXPECT_FALSE(Has(2));
}

TEST_F(MiniCacheTest, OnlyAKeyThatIsRefilledSoonGoesToWarm) {
  Put(1);
  Scan(200);
  Put(2);
  Scan(110);
  for (const int key : {1, 2}) {
    ASSERT_FALSE(Has(key));
    Put(key);
  }
  Scan(1000);
  EXPECT_FALSE(Has(1));
  EXPECT_TRUE(Has(2));
}

TEST_F(MiniCacheTest, OverwritingRenewsAnItemsLife) {
  Put(1);
  Put(2);
  Scan(98);
  Put(1);
  Scan(50);
  EXPECT_TRUE(Has(1));
  EXPECT_FALSE(Has(2));
}

TEST_F(MiniCacheTest, AnItemThatGrowsPushesOthersOut) {
  Put(1);
  Put(2);
  cache_.Write(HashOfKeyNumber(2), 995, std::nullopt);
  EXPECT_FALSE(Has(1));
  EXPECT_TRUE(Has(2));
}

TEST_F(MiniCacheTest, AnItemLargerThanTheCacheIsNotKept) {
  Put(1);
  cache_.Write(HashOfKeyNumber(2), 1001, std::nullopt);
  EXPECT_TRUE(Has(1));
  EXPECT_FALSE(Has(2));
}

TEST_F(MiniCacheTest, ARefillThatThisCacheWouldNotNeedLeavesTheExpiry) {
  Put(1, 10);
  Put(2, 10);
  EXPECT_TRUE(Has(1, /*real_hit=*/false));
  Put(1, 20);
  Put(2, 20);
  cache_.RemoveExpired(10);
  EXPECT_FALSE(Has(1));
  EXPECT_TRUE(Has(2));
  cache_.RemoveExpired(20);
  EXPECT_FALSE(Has(2));
}

TEST_F(MiniCacheTest, SlotsAreReusedAndNeverExceeded) {
  cache_.SetCapacity(kGiB);
  Scan(10'000);
  EXPECT_EQ(cache_.slots_used(), 1);
  cache_.RemoveIf([](const MiniItem&) { return true; });
  EXPECT_EQ(cache_.slots_used(), 0);
  Scan(2048);
  EXPECT_EQ(cache_.slots_used(), 0.5);
}

}  // namespace
}  // namespace larder
