// Whole kinds of traffic, on the engine. Where a figure is not zero, an LRU list is the yardstick.

#include <ostream>

#include "tests/cache/cache_testing.h"
#include "tests/support/traffic_targets.h"

namespace larder {
namespace {

constexpr size_t kTrafficMemory = 6 * kMiB;
constexpr size_t kTrafficFill = kTrafficMemory / 1250;

struct TrafficSetup {
  const char* name;
  size_t workers = 1;
  CacheTuning tuning;
};

void PrintTo(const TrafficSetup& setup, std::ostream* out) { *out << setup.name; }

class TrafficTest : public testing::TestWithParam<TrafficSetup> {
 protected:
  void TearDown() override { EXPECT_THAT(engine_.cache().Audit(), testing::IsEmpty()); }

  // Leaves both caches full of pages that were read often.
  void Settle() {
    traffic_.Pages(8);
    lru_traffic_.Pages(8);
  }

  EngineTarget engine_{{.memory_limit = kTrafficMemory,
                        .writer_count = GetParam().workers,
                        .hash_seed = TestSeed(),
                        .tuning = GetParam().tuning}};
  Traffic traffic_{engine_, kTrafficFill, TestSeed()};
  LruTarget lru_{kTrafficMemory};
  Traffic lru_traffic_{lru_, kTrafficFill, TestSeed()};
};

TEST_P(TrafficTest, AQueueLosesNothing) {
  Settle();
  EXPECT_EQ(traffic_.Queue(0.55), 0);
}

TEST_P(TrafficTest, TokensOutlastPagesAndAStreamOfLocks) {
  Settle();
  EXPECT_EQ(traffic_.Tokens({.locks_per_page = 2}), 0);
}

TEST_P(TrafficTest, SessionsAmongPagesAreKept) {
  Settle();
  const Traffic::SessionOptions options{.mean_gap = 0.04, .pages_per_session = 2};
  EXPECT_LE(traffic_.Sessions(options), lru_traffic_.Sessions(options) + 0.002);
}

TEST_P(TrafficTest, SessionsThatBeginWithAMissAreKept) {
  EXPECT_LT(traffic_.Sessions({.asks_first = true}), 0.005);
}

TEST_P(TrafficTest, AFewSuchSessionsAmongManyPagesAreKeptToo) {
  traffic_.Pages(8);
  const Traffic::SessionOptions options{
      .mean_gap = 0.015, .pages_per_session = 12, .asks_first = true};
  EXPECT_LT(traffic_.Sessions(options), 0.005);
}

TEST_P(TrafficTest, AFeedMissesAboutAsOftenAsInLru) {
  Settle();
  EXPECT_LT(traffic_.Feed(0.3), 1.1 * lru_traffic_.Feed(0.3));
}

TEST_P(TrafficTest, ALoopOfSmallValuesReplacesDeadLargeOnes) {
  traffic_.DeadLargeValues();
  EXPECT_EQ(traffic_.Loop(0.4, 250), 0);
}

INSTANTIATE_TEST_SUITE_P(
    , TrafficTest,
    testing::Values(TrafficSetup{"Default"}, TrafficSetup{"ManyWorkers", 64},
                    TrafficSetup{"MemcachedsShares", 1, {.hot_percent = 20, .warm_percent = 40}}),
    ByName());

TEST(TrafficKindTest, PagesMissLessThanInLru) {
  EngineTarget engine({.memory_limit = kTrafficMemory, .hash_seed = TestSeed()});
  LruTarget lru(kTrafficMemory);
  EXPECT_LT(Traffic(engine, kTrafficFill, TestSeed()).Pages(),
            0.92 * Traffic(lru, kTrafficFill, TestSeed()).Pages());
}

TEST(TrafficKindTest, AQueueThatNeedsMostOfTheCacheGetsIt) {
  EngineTarget engine({.memory_limit = kTrafficMemory, .hash_seed = TestSeed()});
  EXPECT_EQ(Traffic(engine, kTrafficFill, TestSeed()).Queue(0.9), 0);
}

TEST(TrafficKindTest, LargeValuesReplaceDeadSmallOnes) {
  EngineTarget engine({.memory_limit = kTrafficMemory, .hash_seed = TestSeed()});
  Traffic traffic(engine, kTrafficFill, TestSeed());
  traffic.Pages(8);
  EXPECT_EQ(traffic.Loop(0.6, 50'000), 0);
}

TEST(TrafficKindTest, MixedSizesDoNotCollapseACacheWithFewPages) {
  constexpr size_t kMemory = 12 * kMiB;
  LruTarget lru(kMemory);
  const double in_lru = Traffic(lru, kMemory / 1250, TestSeed()).MixedSizes();
  for (const Geometry& geometry :
       {Geometry::Dense(kMemory), MemcachedGeometry(), Geometry::Classic(1.08, 48, 512 * kKiB)}) {
    EngineTarget engine(
        {.memory_limit = kMemory, .geometry = geometry.FittedTo(kMemory), .hash_seed = TestSeed()});
    EXPECT_LT(Traffic(engine, kMemory / 1250, TestSeed()).MixedSizes(), 0.8 * in_lru);
    EXPECT_THAT(engine.cache().Audit(), testing::IsEmpty());
  }
}

}  // namespace

}  // namespace larder
