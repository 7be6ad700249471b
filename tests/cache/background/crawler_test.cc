#include <chrono>
#include <string>
#include <thread>

#include "tests/cache/cache_testing.h"

namespace larder {
namespace {

TEST(CrawlerTest, FreesExpiredItemsAndLooksOnlyAtPagesThatAreDue) {
  TestCache cache;
  cache.Fill("lasting", 5000, 100, {.expiry = cache.Expiry(3600)});
  cache.Fill("brief", 3000, 300, {.expiry = cache.Expiry(2)});
  cache.Fill("large", 5, 100'000, {.expiry = cache.Expiry(2)});
  cache.Run(std::chrono::seconds(2) - kTickLength);
  EXPECT_EQ(cache.Count(CacheCounter::kCheckedByCrawler), 0);
  cache.Run();
  EXPECT_EQ(cache.ItemCount(), 5000);
  EXPECT_EQ(cache.Count(CacheCounter::kCheckedByCrawler), 3005);
  EXPECT_EQ(cache.Count(CacheCounter::kReclaimedByCrawler), 3005);
  EXPECT_EQ(cache.Count(CacheCounter::kExpiredUnfetched), 3005);
  EXPECT_TRUE(PassesAudit(cache));
}

TEST(CrawlerTest, FollowsAnExpiryThatWasChanged) {
  TestCache cache;
  cache.Set("shortened", "v");
  cache.Set("lengthened", std::string(500, 'v'), {.expiry = cache.Expiry(1)});
  cache.Get("shortened", {.new_expiry = cache.Expiry(1)});
  cache.Get("lengthened", {.new_expiry = cache.Expiry(2)});
  cache.Run(std::chrono::seconds(1));
  EXPECT_EQ(cache.ItemCount(), 1);
  cache.Run(std::chrono::seconds(1));
  EXPECT_EQ(cache.ItemCount(), 0);
}

TEST(CrawlerTest, FreesFlushedItemsInBoundedSteps) {
  TestCache cache;
  cache.Fill("k", 5000, 100);
  cache->FlushAt(cache.now());
  cache->StepCrawler();
  EXPECT_THAT(cache.ItemCount(), testing::AllOf(testing::Gt(2500), testing::Lt(5000)));
  EXPECT_TRUE(cache->Statistics().crawler_running);
  cache.Run();
  EXPECT_EQ(cache.Count(CacheCounter::kFlushed), 5000);
  EXPECT_FALSE(cache->Statistics().crawler_running);
}

TEST(CrawlerTest, ARequestedCrawlKeepsToItsClassesAndItsLimit) {
  TestCache cache({.tuning = {.crawler_enabled = false, .crawler_sleep_microseconds = 7}});
  cache.Fill("small", 5000, 100, {.expiry = cache.Expiry(1)});
  cache.Fill("bigger", 5000, 300, {.expiry = cache.Expiry(1)});
  const ClassId small = cache.Peek("small0")->class_id;
  cache.Run(std::chrono::seconds(2));
  EXPECT_EQ(cache.ItemCount(), 10'000) << "a disabled crawler frees nothing";

  EXPECT_TRUE(cache->RequestCrawl(ClassSet().set(small)));
  EXPECT_FALSE(cache->RequestCrawl(ClassSet().set()));
  EXPECT_EQ(cache->StepCrawler(), std::chrono::microseconds(7));
  cache.Run();
  EXPECT_EQ(cache->Statistics().classes[small].items, 0);
  EXPECT_EQ(cache.ItemCount(), 5000);

  cache->tuning().crawler_items_per_class = 1000;
  EXPECT_TRUE(cache->RequestCrawl(ClassSet().set()));
  cache.Run();
  EXPECT_THAT(cache.ItemCount(), testing::AllOf(testing::Gt(3500), testing::Le(4000)));
}

TEST(CrawlerTest, TheBackgroundRestsWhenAFullCacheIsIdle) {
  TestCache cache({.memory_limit = 4 * kMiB});
  cache.Fill("k", 8000, 1000);
  cache.Run(std::chrono::seconds(5));
  EXPECT_EQ(cache->StepMaintainer(), std::chrono::seconds(1));
  EXPECT_GE(cache->StepCrawler(), kTickLength);
}

TEST(CrawlerTest, TheThreadsDoTheirJobsUnasked) {
  TestCache cache({.hash_power = 12});
  cache->StartBackgroundThreads();
  cache.Fill("lasting", 6000, 1);
  cache.Fill("brief", 1000, 100, {.expiry = cache.Expiry(1)});
  cache.Advance(std::chrono::seconds(1));
  const auto done = [&] {
    return cache.ItemCount() == 6000 && cache->Statistics().hash_power > 12;
  };
  for (int naps = 0; naps < 6000 && !done(); ++naps) {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  EXPECT_TRUE(done());
}

}  // namespace
}  // namespace larder
